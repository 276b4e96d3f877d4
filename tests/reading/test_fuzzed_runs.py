"""Whatever is done to the data, a run gives figures that can be saved and verified, or a message."""

import random

from writing.ledger import snapshot, study

from istmo import IstmoError
from istmo.app.receipts import open_saved, save, verify

PIECES = [
    *(",", ";", '"', "\n", "\r", "\t", "'", "-", "=", " ", "\x07", "\u2028", "\u00a0", "_x0041_", "😀", "Total"),
    *("0", "25", "1e30", "1e-30", "9999-12-31", "0001-01-01", "1,234", "nan", "#REF!", "User", "load (kW)", "%"),
]
WAYS = [("out", "csv"), ("out", "csv-semicolon"), ("out", "parquet"), ("out.xlsx", None)]


def test_damaged_data(tmp_path):
    rules, chance, ran = study(tmp_path), random.Random(5), 0
    clean = {name: content.decode() for name, content in sorted(snapshot(tmp_path / "data").items())}
    for _ in range(120):
        piece, old = chance.choice(PIECES), chance.choice(["Peñón", "ñ", "@x", "2027-02-01", "0.5", None, None])
        for name, text in clean.items():
            at = chance.randrange(len(text))
            text = text.replace(old, piece) if old else text[:at] + piece + text[at:] if chance.random() < 0.4 else text
            (tmp_path / "data" / name).write_bytes(text.encode())
        try:
            result = rules.run(tmp_path / "data")
        except IstmoError as fault:
            assert all(problem.places for problem in fault.problems)
            continue
        out, format = WAYS[(ran := ran + 1) % len(WAYS)]
        save(result, tmp_path / out, format=format)
        assert verify(tmp_path / out).discrepancies == (), (old, piece, out, format)
        assert open_saved(tmp_path / out).result["served_by"].rows == result["served_by"].rows
    assert ran > 10
