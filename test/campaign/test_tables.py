"""The tables of every kind of campaign: what they count, and that users' text stays text."""

import html
import re

import pytest

from racing_tools.campaign.duels import Duel, Duels
from racing_tools.campaign.events.judging import EventResult, GridRival
from racing_tools.campaign.events.series import Events
from racing_tools.campaign.traffic.races import Outcome, TrafficRaces

CELL = r"((?:\\.|[^\\|])*)\|"


def rows_of(kind, results):
    """The rows of all its tables, split as Markdown splits them."""
    rows = []
    for table in kind(courses=()).table(results).split("\n\n"):
        heading, _, *body = (
            [cell.strip() for cell in re.findall(CELL, line[1:])] for line in table.splitlines()
        )
        rows += [dict(zip(heading, row, strict=True)) for row in body]
    return rows


def duel(seed, track="hall", **found):
    return Duel("a", seed, track=track, driver="gap", pace=0.5, **found)


def event(name, track="hall", **found):
    return EventResult("a", 0, track=track, event=name, **found)


def test_races_keep_cars_from_behind_apart():
    struck = Outcome("a", 0, 3, ["x", "y"], ["x", "z"], from_behind=2)
    crashed = Outcome("a", 1, 2, ["x"], ["x"], contacts=1, off_track=1)
    clean = Outcome("a", 2, 1, [])
    (row,) = rows_of(TrafficRaces, {"a": [struck, crashed, clean, struck]})
    assert [row[key] for key in ("Races", "Contact", "Wall", "From behind")] == list("4112")
    assert (row["Passable passed"], row["All passed"]) == ("3/5 (60.0 %)", "55.6 %")
    assert crashed.unsafe and not struck.unsafe and not clean.faults
    assert row["Stuck"] == "-" and "Errors" not in row


def test_a_stuck_ego_is_counted():
    stuck = Outcome("a", 0, 1, [], stuck=2)
    (row,) = rows_of(TrafficRaces, {"a": [stuck, Outcome("a", 1, 1, [], stuck=0)]})
    assert row["Stuck"] == "1" and stuck.unsafe and stuck.faults == ["stuck"]


def test_duels_count_every_contact_and_say_whose_it_was():
    struck = duel(0, time_behind=40.0, contacts=1)
    rammed = duel(1, time_behind=40.0, contacts=2, contacts_caused=1)
    won = duel(2, passed=True, time_behind=4.0)
    row, *_ = rows_of(Duels, {"a": [struck, rammed, won]})
    found = [row[key] for key in ("Passed", "Behind", "Contact", "Ego's fault")]
    assert found == ["1 (33.3 %)", "40.0 s", "2", "1"]
    assert rammed.unsafe and not struck.unsafe and struck.faults and not won.faults


def test_events_count_boxes_starts_places_and_standing():
    rival, slow = GridRival("twin", 0.9), GridRival("gap", 0.9, held_pace=0.8)
    results = [
        event("boxes", boxes=3, boxes_passed=3, time=8.0),
        event("boxes", boxes=3, boxes_passed=1, time=12.0, time_standing=5.0, stuck=1),
        event("starts", rivals=(rival,), grid=1, place=1, time=6.0),
        event("starts", rivals=(rival,), grid=2, place=2, time=6.0, time_standing=1.0),
        event("fours", rivals=(rival, slow, rival), grid=4, place=1, time=14.0),
        event("fours", rivals=(rival,) * 3, grid=2, place=3, time=14.0),
    ]
    *rows, hall = rows_of(Events, {"a": results})
    found = [hall[key] for key in ("Boxes passed", "Starts won", "Places gained", "Standing")]
    assert found == ["4/6 (66.7 %)", "1/2 (50.0 %)", "+2 of 4", "6.0 s (10.0 %)"]
    by_slot = {(row["Event"], row["Grid"]): row for row in rows}
    assert by_slot["starts", "2"]["Starts won"] == "0/1 (0.0 %)"
    assert by_slot["fours", "2"]["Places gained"] == "-1 of 1"
    assert by_slot["boxes", "-"]["Stuck"] == hall["Rival slow"] == "1"
    assert [bool(each.faults) for each in results] == [False, True] * 3


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("a|b", r"a\|b"),
        ("a\\|b\\", r"a\\\|b\\"),
        ("*a* `b` ~c~ $d$", r"\*a\* \`b\` \~c\~ \$d\$"),
        ("__a__ hall_3", r"\_\_a\_\_ hall_3"),
        ("![a](b)<i>" + html.escape("|&"), r"!\[a\](b)\<i\>\|\&amp;"),
        ("a\nb\r\tc\x1b\u2028\u202e\udcff", r"a\nb\r\tc\x1b\u2028\u202e\udcff"),
        ("São Paulo, γ=0.3", "São Paulo, γ=0.3"),
    ],
)
def test_a_label_or_a_track_stays_text_in_its_own_column(text, cell):
    results = {
        TrafficRaces: Outcome("a", 0, 1, []),
        Duels: duel(0, track=text),
        Events: event("boxes", track=text),
    }
    for kind, result in results.items():
        rows = rows_of(kind, {text: [result]})
        assert {row["Settings"] for row in rows} == {cell}
        assert kind is TrafficRaces or rows[-1]["Track"] == cell
