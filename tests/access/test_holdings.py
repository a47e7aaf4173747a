"""Test the holdings of serials: issues, frequency, gaps and the virtual copy."""

import random
from datetime import date, timedelta

import pytest

import horreo
from horreo.access.holdings import Frequency, Gap, Issue, Share, holdings, serial_count, serials
from horreo.access.holdings.gaps import frequencies_and_gaps
from horreo.access.holdings.issues import group_copies

from tests.support.newspapers import deliver, issue, item, mods, rights
from tests.support.samples import ISSUE, MARC


def days(first, last, weekdays=range(7), of_month=range(32), months=range(13)):
    start, end = date.fromisoformat(first), date.fromisoformat(last)
    every = (start + timedelta(n) for n in range((end - start).days + 1))
    return [str(day) for day in every if day.weekday() in weekdays and day.day in of_month and day.month in months]


def run(dates, numbers=None):
    numbers = numbers or [None] * len(dates)
    return frequencies_and_gaps(
        [Issue(str(n), day, None, numbers[n] and str(numbers[n]), None) for n, day in enumerate(dates)]
    )


@pytest.mark.parametrize(
    ("dates", "name", "weekdays", "length"),
    [
        (days("1900-01-01", "1900-12-31"), "daily", tuple(range(7)), 10),
        (days("1900-01-01", "1900-12-31", range(1, 7)), "daily", (1, 2, 3, 4, 5, 6), 10),
        (days("1900-01-01", "1900-12-31", (1, 3, 5)), "three times a week", (1, 3, 5), 10),
        (days("1900-01-01", "1900-12-31", (3, 6)), "twice a week", (3, 6), 10),
        (days("1900-01-01", "1901-12-31", (5,)), "weekly", (5,), 10),
        (days("1900-01-01", "1901-12-31", (6,))[::2], "fortnightly", (6,), 10),
        (days("1900-01-01", "1901-12-31", of_month=(5, 15, 25)), "three times a month", (), 7),
        (days("1900-01-01", "1901-12-31", of_month=(1, 15)), "twice a month", (), 7),
        (days("1900-01-01", "1903-12-31", of_month=(15,)), "monthly", (), 7),
        ([day[:7] for day in days("1900-01-01", "1903-12-31", of_month=(1,))], "monthly", (), 7),
        (days("1900-01-01", "1909-12-31", of_month=(15,), months=(1, 4, 7, 10)), "quarterly", (), 7),
        ([str(year) for year in range(1900, 1930)], "yearly", (), 4),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_frequency_and_its_gaps(dates, name, weekdays, length):
    frequency = [Frequency(name, weekdays, dates[0], dates[-1])]
    assert run(dates) == (frequency, [])
    found, gaps = run(dates[:8] + dates[9:20] + dates[23:])
    assert found == frequency
    assert [(gap.after, gap.before, gap.missing) for gap in gaps] == [
        (dates[7], dates[9], 1),
        (dates[19], dates[23], 3),
    ]
    if name != "twice a month":  # its day is estimated, and may fall in the previous month
        assert gaps[1].dates == tuple(day[:length] for day in dates[20:23])


def test_change_of_frequency_makes_no_gap_and_a_long_break_does():
    weekly, daily = days("1900-01-01", "1901-06-30", (6,)), days("1901-07-01", "1902-12-31", range(6))
    frequencies, gaps = run(weekly + daily + days("1905-01-01", "1905-03-01", range(6)))
    assert [(one.name, one.weekdays) for one in frequencies] == [("weekly", (6,)), ("daily", (0, 1, 2, 3, 4, 5))]
    assert frequencies[0].last == "1901-06-30"
    assert [gap.dates for gap in gaps] == [tuple(days("1903-01-01", "1904-12-31", range(6)))]


def test_every_lost_issue_of_a_daily_is_found():
    dates = days("1900-01-01", "1909-12-31", range(6))
    lost = set(random.Random(1).sample(dates[1:-1], 300))
    frequencies, gaps = run([day for day in dates if day not in lost])
    assert (len(frequencies), {day for gap in gaps for day in gap.dates}) == (1, lost)


def test_no_false_gap_is_reported():
    assert run([]) == run([None]) == run(["1900-01-01", "1900-03-01"]) == ([], [])
    assert (
        run(["1900-01-06", "1900-01-13", "1900-01-19", "1900-01-27", "1900-02-03", "1900-02-10"])[1] == []
    )  # a day early
    frequencies, gaps = run(["1900-01-01", "1900-01-19", "1900-03-02", "1900-03-07", "1900-07-20"])
    assert ([one.name for one in frequencies], gaps) == (["irregular"], [])


def test_numbering_overrides_the_frequency():
    dates = ["1900-01-06", "1900-01-13", "1900-01-27", "1900-02-03"]
    gap = Gap("1900-01-13", "1900-01-27", 1, ("1900-01-20",), (3, 3))
    assert run(dates, [1, 2, 4, 5])[1] == [gap]
    assert run(dates, [1, 2, 3, 4])[1] == []
    assert run([*dates, "1900"], [1, 2, 4, 5, 3])[1] == []  # number 3 is stored, dated only by year
    assert [gap.numbers for gap in run(dates, [1, 2, 400, 5])[1]] == [None]  # a misprint
    assert run(["1900-01-06", "1900-05-01"], ["II, 999", "III, nº 1.003"])[1][0].numbers == (1000, 1002)


def test_copies_of_one_issue():
    details = [
        ("1900-01-06", None, "I, 7"), ("1900-01-06", "Primeira edición", None), ("1900-01-06", "1e", "Número 7"),
        ("1900-01-06", "2e", None), ("1900-01-06", "2ª ed.", "7"),
        ("1900-01-06", None, "8"),
        ("1900", None, None),
        ("1900", None, None),
    ]  # fmt: skip
    copies = group_copies(Issue(str(n), *facts, None) for n, facts in enumerate(details))
    assert sorted("".join(one.id for one in group) for group in copies) == ["012", "34", "5", "6", "7"]


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    repo = horreo.Repository.create(tmp_path_factory.mktemp("holdings") / "repo")
    items = issue("ou_fdv_19030101", "1903-01-01", "Faro de Vigo") | issue("po_faro_sd", keeper="PO")
    for number, day in enumerate(days("1902-12-13", "1903-01-24", (5,)), 1):
        name = f"faro_{day.replace('-', '')}"
        if number in (1, 2, 3):
            items |= issue(f"po_{name}", day, number=number, keeper="PO", record="BDG1")
        if number in (3, 4, 6, 7):  # the date and the institution are in the name alone
            items |= issue(f"lu_{name}", "", "O FARO.", allowed=rights(discover=number != 7))
    deliver(repo, items | issue("po_faro_19021213_2e", "1902-12-13", number=1, keeper="PO"))
    return repo


def test_virtual_copy(archive):
    found = archive.holdings("o faro")
    assert found.serial == horreo.Serial("o-faro", "O Faro", "1902-12-13", "1903-01-24", 9, ("lu", "PO"))
    assert {year: len(issues) for year, issues in found.years.items()} == {1902: 5, 1903: 3}
    assert found.years[1903][0] == Issue("lu_faro_19030103", "1903-01-03", None, None, "lu")
    assert [one.id for one in found.undated] == ["po_faro_sd"]
    assert {day: [one.edition for one in issues] for day, issues in found.editions.items()} == {
        "1902-12-13": [None, "2e"]
    }
    assert [gap.dates for gap in found.gaps] == [("1903-01-10",)]
    assert found.shares == [
        Share("PO", 5, 4, "1902-12-13", "1902-12-27"),
        Share("lu", 4, 3, "1902-12-27", "1903-01-24"),
    ]
    assert (found.together, found.records) == (8, ("BDG1",))
    seen = archive.holdings("o faro", public=True)
    assert (seen.serial.last, seen.serial.issues, seen.together) == ("1903-01-17", 8, 7)


def test_finding_a_serial(archive):
    store = archive._store
    assert ([serial.key for serial in serials(store, offset=1, limit=1)], serial_count(store)) == (["o-faro"], 2)
    for typed, key in {"O FARO": "o-faro", "bdg1": "o-faro", "fdv": "faro-de-vigo", "vig": "faro-de-vigo"}.items():
        assert holdings(store, typed).serial.key == key
    for typed, message in {
        "far": "several serials: `Faro de Vigo`, `O Faro`",
        "bigo": "mean `Faro de Vigo`",
        "": "no serial",
    }.items():
        with pytest.raises(horreo.UsageError, match=message):
            holdings(store, typed)


def test_id_is_used_only_where_the_record_allows(repo_with_items):
    assert repo_with_items.holdings("faro").years == {1902: [Issue(ISSUE, "1902-03-01", None, None, "lu-bp")]}
    deliver(
        repo_with_items,
        {"a_box_19020301": item("a_box_19020301", "mar", record=MARC)}
        | {"a_sol_19020231": item("a_sol_19020231", "mar", record=mods("No such day"))}
        | issue("a_ano_19271231", "1927-12-31", "Anuario", qualifier='qualifier="approximate"')
        | issue("a_ano_19280301_17", "1928", "Anuario"),
    )
    assert [serial.title for serial in repo_with_items.serials()] == ["Anuario", "faro"]
    issues = [one for year in repo_with_items.holdings("ano").years.values() for one in year]
    assert [(one.date, one.numbering, one.edition) for one in issues] == [
        ("1927", None, None),
        ("1928-03-01", "17", None),
    ]


def test_command(archive, cli):
    text = cli("holdings", "--repo", archive.path, "O", "Faro").output
    for line in (
        "8 issues in 9 items",
        "weekly, on Saturday",
        "1902-12-13  (not named), 2e",
        "1903-01-10  1 issue",
        "Together",
    ):
        assert line in text
    assert [line["key"] for line in cli("holdings", "--repo", archive.path, "--json").lines] == [
        "faro-de-vigo",
        "o-faro",
    ]
    (line,) = cli("holdings", "--repo", archive.path, "bdg1", "--json").lines
    assert (line["together"], line["gaps"][0]["dates"], len(line["years"]["1902"])) == (8, ["1903-01-10"], 5)
    assert "lu_faro_19030117" in cli("holdings", "--repo", archive.path, "bdg1", "--year", 1903).output
    assert "no serial" in cli("holdings", "--repo", archive.path, "Gaceta", expect=2).output
