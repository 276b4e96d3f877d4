"""The catalogue holds exactly the messages of the source. `python -m tools.messages` brings it up to date."""

import re
import runpy
from string import Formatter

import polib
import pytest
from support import ROOT

from istmo.grammar import keywords

TOOL = runpy.run_path(str(ROOT / "tools" / "messages.py"))
ENTRIES = list(polib.pofile(str(TOOL["CATALOGUE"])))
OURS = [entry for entry in ENTRIES if entry.comment != TOOL["OF_CLICK"]]
CLICKS = [entry for entry in ENTRIES if entry.comment == TOOL["OF_CLICK"]]


@pytest.fixture(scope="module")
def used():
    return TOOL["messages"]()


def gaps(text):
    return {(name, spec, conversion) for _, name, spec, conversion in Formatter().parse(text) if name is not None}


def test_every_message_is_translated(used):
    done = {entry.msgid for entry in OURS if entry.translated()}
    assert {message: file for message, file in used.items() if message not in done} == {}


def test_no_entry_is_unused_or_repeated(used):
    assert [entry.msgid for entry in OURS if entry.msgid not in used] == []
    assert len({entry.msgid for entry in ENTRIES}) == len(ENTRIES)


def test_a_translation_has_the_same_gaps():
    assert [entry.msgid for entry in OURS if gaps(entry.msgstr) != gaps(entry.msgid)] == []


def test_clicks_messages_leave_out_only_the_gaps_that_it_fills_in_english():
    english = {"name", "number_type"}
    for entry in CLICKS:
        assert entry.msgstr and gaps(entry.msgstr) <= gaps(entry.msgid)
        assert {name for name, _, _ in gaps(entry.msgid) - gaps(entry.msgstr)} <= english


def test_a_translation_names_the_same_flags_and_commands():
    def named(text):
        return set(re.findall(r"(?<![\w-])--[a-z][a-z-]+|`istmo \w+", text))

    assert [entry.msgid for entry in OURS if named(entry.msgstr) != named(entry.msgid)] == []


def test_no_sentence_is_left_in_english():
    english = re.compile(r"\b(the|is|of|and|with|this|that|not|for|from|to)\b", re.IGNORECASE)
    assert [entry.msgstr for entry in ENTRIES if english.search(re.sub(r"\{.*?\}|--[\w-]+", "", entry.msgstr))] == []


def test_quoted_keywords_are_the_spanish_ones():
    english = {pair[0] for pair in keywords.KEYWORDS.values()} | set(keywords.FUNCTIONS) - {"all"}
    for entry in OURS:
        if entry.msgid == "For no value, write `none`.":  # a value on the command line, and not in a rule file
            continue
        quoted = re.findall(r"`(?!istmo |pip |--|\[tables)(.*?)`", re.sub(r"\{.*?\}", "x", entry.msgstr))
        assert not english & set(re.findall(r"\w+", " ".join(quoted))), entry.msgstr


def test_the_number_type_that_click_names_is_always_whole():
    """Its message is translated with no gap for the type, since click would fill that in English."""
    sources = (path.read_text("utf-8") for path in (ROOT / "app").rglob("*.py"))
    assert not any(re.search(r"\btype=(float|click\.FLOAT|click\.FloatRange)", source) for source in sources)
