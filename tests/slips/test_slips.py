"""Each file in `cases/` makes one typical slip, and ends with what `istmo check` says of it in each language.

To write the transcripts again, run `ISTMO_RECORD=en,es pytest tests/slips/test_slips.py` and read the difference.
"""

import os
import re
from pathlib import Path

import pytest
from support import ROOT, istmo, write

from istmo.dsl.messages import speaking

HERE = Path(__file__).parent
CASES = sorted((HERE / "cases").glob("*.rule"))
RECORD = os.environ.get("ISTMO_RECORD", "").split(",")
TRANSLATED = (ROOT / "dsl" / "locale" / "es.po").exists()


def read(case):
    text = case.read_text("utf-8")
    transcripts = {code: re.findall(rf"^#{code} (.*)$", text, re.M) for code in ("en", "es")}
    return re.split(r"\n#e[ns] ", text)[0].rstrip("\n") + "\n", transcripts


def record(case, code, lines):
    rules, transcripts = read(case)
    blocks = ["".join(f"#{each} {line}\n" for line in said) for each, said in {**transcripts, code: lines}.items()]
    case.write_text("\n".join([rules, *filter(None, blocks)]), "utf-8")


def marks(lines):
    """The code of the error, and the lines that show its place."""
    return [re.search(r"\[.*?\]", lines[0])[0], *(line for line in lines if re.match(r" *\d* \|", line))]


@pytest.mark.parametrize("code", ["en", "es"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_transcript(case, code, tmp_path, monkeypatch):
    monkeypatch.chdir(write(tmp_path, slip_rule=read(case)[0], water_rule=(HERE / "water.rule").read_text("utf-8")))
    monkeypatch.setenv("ISTMO_LANG", code)
    with speaking(code):
        done = istmo("check", "slip.rule", "--rules", "water.rule")
    lines = [line.rstrip() for line in done.output.splitlines()]
    if code in RECORD:
        record(case, code, lines)
    transcripts = read(case)[1]
    assert done.exit_code == 1
    assert marks(lines) == marks(transcripts["en"])
    if code == "en" or TRANSLATED:
        assert lines == transcripts[code]
    if code == "es" and TRANSLATED:
        assert lines[0].partition(":")[2] != transcripts["en"][0].partition(":")[2]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_one_slip_gets_one_error_that_says_what_to_do(case):
    lines = read(case)[1]["en"]
    assert sum(line.startswith("error[") for line in lines) == 1
    advice = re.match(r"  \w", lines[-1]) or re.search(r"Say what|begins with|should be|cannot go with", lines[0])
    assert advice
    assert not re.search(r"\b(LPAR|RPAR|LSQB|RSQB|LABEL|STRING|EQUAL|token)\b|\$END|\b_[A-Z]", "\n".join(lines))
