from support import istmo, write

from istmo import load
from istmo.app.reports import report
from istmo.interpreter.comparison.compare import compare


def test_it_leads_with_who_loses_and_why(comparison_page):
    assert comparison_page[".lead"] == [
        "“Bill” rises by 107.00 USD (133.8 %). Of the 2 that lose, Ash loses most (96.00 USD). The main cause is W.1."
    ]
    assert "Bill +107.00 USD 80.00 → 187.00" in comparison_page[".tiles"][0]
    assert "Price +0.50 USD/m3 1.00 → 1.50" in comparison_page[".tiles"][0]


def test_the_waterfall_shares_out_two_clauses_that_interact(comparison_page):
    # The quota: (90 + 99) / 2. The fee: (8 + 17) / 2.
    assert "W.1 +94.50 W.3 +12.50 Whole change +107.00" in comparison_page.figure("Bill: the change, cause")


def test_charts_show_both_versions(comparison_page, script):
    assert comparison_page.figure("Weekly price").startswith("Weekly price Before After")
    assert "before: 50.00 m3 total_need, after: 65.00 m3" in comparison_page.figure("Supply")
    assert f"{script} +11.00 Ash +96.00" in comparison_page.figure("Bill: the change, by user")


def test_findings_and_clauses_stand_side_by_side(comparison_page):
    assert "new Ash, 2027-01-11: It needs 60 m3. 0 1" in comparison_page["#findings"][0]
    assert comparison_page[".side"][:2] == ["Parameter quota=100m3", "Parameter quota=90m3"]
    assert {"100", "90", "110"} <= {*comparison_page[".del"], *comparison_page[".ins"]}
    assert "and a fee" in comparison_page["ins"]


def test_a_setting_is_a_cause(run, read):
    page = read(report(compare(run(), run(settings={"quota": "90 m3"}))))
    assert page[".lead"][0].endswith("The cause is setting quota.")
    assert "100 m3 → 90 m3" in page["#causes"][0]


def test_two_data_sets_with_other_members_and_weeks(water, run, read, tmp_path):
    tables = {"users_csv": "user\nCedar\n", "demand_csv": "user,week,use\nCedar,2028-01-03,110\n"}
    other = write(tmp_path, bids_csv=(water / "data" / "bids.csv").read_text(), **tables)
    page = read(report(compare(run(), load("t", rules=water / "rules").run(other))))
    assert "Only Ash gains (80.00 USD). Only Cedar loses (10.00 USD)." in page[".lead"][0]
    assert "The data differs in" in page["#making"][0]


def test_no_difference_is_an_answer_too(run, read):
    page = read(report(compare(run(), run())))
    assert page[".lead"] == ["No figure differs."] and not page["#winners"] and not page["#clauses"]
    assert page["#charts"][0].startswith("Charts The same before and after Weekly price")


def test_the_command(water, tmp_path, read, comparison_page):
    file = tmp_path / "board.html"
    assert istmo("diff", "t", "t+tighter", water / "data", "--rules", water / "rules", "--report", file).exit_code == 0
    assert read(file.read_text("utf-8"))[".lead"] == comparison_page[".lead"]
