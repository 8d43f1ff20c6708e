"""Open questions, their answers, and what is remembered of those."""

import pickle
import tomllib

import pytest

import gpusolve
from tests import workbooks
from tests.support import EXAMPLES, answered, cli, converted, questions, refusal

UNTIDY = EXAMPLES / "untidy.csv"
TRUTH = ["weight, in kg", "minutes since midnight", "Our yard"]
SHEET = "id,lon,lat,Paino\nyard,8.54,47.37,0\nA,8.56,47.39,1.5\nB,8.51,47.4,0.5\n"


def replying(*replies):
    """A function for `ask` that gives these replies, and no more."""
    left = list(replies)

    def ask(question):
        meaning, _, text = left.pop(0).partition("=")
        answer = next(each for each in question.answers if meaning in each.meaning)
        return answer.filled(text) if answer.blank else answer

    return ask


def demands(instance):
    return [customer.demand for customer in instance.customers]


def test_all_questions_are_listed_at_once_and_no_command_is_printed():
    run = cli("run", UNTIDY)
    assert run.returncode == 2
    assert "3 open questions" in run.stderr
    assert "  6. 'Pallet load': '420'" in run.stderr
    assert "Its first cells: '420', '85,5', '610'" in run.stderr
    assert "gpusolve run" not in run.stderr


def test_the_listed_options_answer_the_questions():
    instance = answered(TRUTH, UNTIDY)
    assert demands(instance) == [420, 85.5, 610, 140]
    assert instance.depots[0].window == (25_200, 64_800)


def test_options_alone_are_not_remembered(answers):
    answered(TRUTH, UNTIDY)
    assert not answers.exists()


def test_a_program_of_an_earlier_release_still_gets_settings_that_read_the_file():
    error = pickle.loads(pickle.dumps(questions(UNTIDY)))
    assert demands(gpusolve.read(UNTIDY, **error.settings)) == [420, 85.5, 610, 140]
    assert error.faults[0].remedy == {"columns": {"weight:kg": "Pallet load"}}
    assert error.explained(["gpusolve", "run"]) == str(error)


def test_no_position_is_made_up_for_a_depot(saved):
    path = saved("id,lon,lat,weight\nA,8.56,47.39,5\nB,8.51,47.4,7\n")
    error = questions(path, "--fleet", saved("name,Kantavuus\nvan,900\n", "fleet.csv"))
    assert [question.sheet for question in error.questions] in (["orders", "fleet"], ["fleet", "orders"])
    assert error.settings == {}
    assert answered(["at this position=8.5, 47.3"], path).depots[0].lat == 47.3


def test_answers_hold_for_any_sheet_with_the_same_headers_and_the_notes_say_so(saved):
    assert demands(gpusolve.read(saved(SHEET), ask=replying("weight, in tonnes", "yard"))) == [1500, 500]
    later = gpusolve.read(saved("PAINO,ID,LON,LAT\n2,C,8.5,47.3\n0,yard,8.54,47.37\n", "later.csv"))
    assert demands(later) == [2000]
    assert later.depots[0].id == "yard"
    assert "same headers: --column weight:t=Paino --depot-id yard;" in later.notes[-1]
    assert questions(saved(SHEET.replace("id,", "ref,"), "other.csv"))


def test_the_saved_file_is_a_settings_file(saved, answers):
    gpusolve.read(saved(SHEET), ask=replying("weight, in tonnes", "yard"))
    [file] = answers.iterdir()
    assert tomllib.loads(file.read_text()) == {"version": 1, "columns": {"weight:t": "Paino"}, "depot_id": "yard"}
    assert demands(gpusolve.read(saved(SHEET), file, remember=False)) == [1500, 500]


@pytest.mark.parametrize(
    ("settings", "loads", "depot"),
    [
        ({"columns": {"weight:kg": "Paino"}}, [1.5, 0.5], "yard"),
        ({"text": ["Paino"]}, [0, 0], "yard"),
        ({"columns": {"volume": "Paino"}}, [0, 0], "yard"),
        ({"depot_row": 2}, [0, 500], "A"),
        ({"depot_at": (8.5, 47.3)}, [0, 1500, 500], "depot"),
    ],
)
def test_an_explicit_option_wins_and_changes_no_saved_answer(saved, settings, loads, depot):
    gpusolve.read(saved(SHEET), ask=replying("weight, in tonnes", "yard"))
    instance = gpusolve.read(saved(SHEET), **settings)
    assert demands(instance) == loads
    assert instance.depots[0].id == depot
    assert demands(gpusolve.read(saved(SHEET))) == [1500, 500]


def test_an_explicit_unit_of_time_wins():
    gpusolve.read(UNTIDY, ask=replying(*TRUTH))
    assert gpusolve.read(UNTIDY, time_unit="s").depots[0].window == (420, 1080)


def test_the_unit_of_one_sheets_times_is_not_taken_for_anothers(saved):
    fleet = saved("name,from,to\nvan,7,18\n", "fleet.csv")
    instance = gpusolve.read(UNTIDY, fleet=fleet, ask=replying(*TRUTH[:2], "hours, as 9.5", TRUTH[2]))
    assert instance.vehicles[0].shift == (25_200, 64_800)


@pytest.mark.parametrize("later", [SHEET.replace("47.37,0", "47.37,3"), SHEET.replace("yard", "base")])
def test_a_saved_depot_that_has_a_load_or_is_gone_is_asked_for_again(saved, later):
    gpusolve.read(saved(SHEET), ask=replying("weight, in tonnes", "yard"))
    assert "Where is the depot?" in str(questions(saved(later)))


def test_a_saved_position_is_not_used_for_another_city(saved):
    orders = "id,lon,lat,weight\nA,8.56,47.39,5\nB,8.51,47.4,7\n"
    gpusolve.read(saved(orders), ask=replying("at this position=8.5,47.3"))
    assert gpusolve.read(saved(orders)).depots[0].lon == 8.5
    assert questions(saved(orders.replace("8.5", "13.4")))


def test_answers_are_kept_by_an_option_asked_again_or_set_aside(saved):
    path = saved(SHEET)
    converted(path, "--column", "weight:t=Paino", "--depot-row", 1, "--remember")
    assert demands(converted(path)) == [1500, 500]
    assert len(questions(path, "--no-remember").questions) == 2
    gpusolve.read(path, ask_again=True, ask=replying("weight, in kg", "yard"))
    assert demands(converted(path)) == [1.5, 0.5]


def test_a_fault_names_the_saved_answers_that_led_to_it(saved):
    gpusolve.read(saved(SHEET), ask=replying("weight, in tonnes", "yard"))
    assert "--column weight:t=Paino" in refusal(gpusolve.read, saved(SHEET.replace("1.5", "lots")))


def test_the_fleets_and_the_roads_answers_are_their_own(saved):
    fleet = saved("name,Kantavuus\nvan,2\n", "fleet.csv")
    roads = saved(",depot,A\ndepot,0,3.5\nA,3.5,0\n", "roads.csv")
    orders = "id,x (km),y (km),{}\ndepot,0,0,\nA,3,0,a\n"
    gpusolve.read(
        saved(orders.format("note")), fleet=fleet, roads=roads, ask=replying("another field=capacity:t", "km")
    )
    instance = gpusolve.read(saved(orders.format("remark")), fleet=fleet, roads=roads)
    assert instance.vehicles[0].capacity == 2000
    assert instance.travel.distances[0, 1] == 3500


@pytest.mark.parametrize(("titles", "is_kept"), [(("Open", "Archive"), True), (("Monday", "Tuesday"), False)])
def test_a_workbooks_sheet_is_remembered_unless_it_names_a_day(saved, titles, is_kept):
    rows = [["id", "x", "y"], ["depot", 0, 0], ["A", 900, 0]]
    path = saved(workbooks.xlsx(dict.fromkeys(titles, rows)))
    gpusolve.read(path, ask=replying(titles[0]))
    assert gpusolve.read(path).customers if is_kept else questions(path)


def test_a_folder_that_cannot_be_written_costs_only_the_memory(saved, monkeypatch):
    monkeypatch.setenv("GPUSOLVE_ANSWERS", str(saved("", "a file") / "answers"))
    with pytest.warns(gpusolve.InputWarning, match="the answers are not saved"):
        assert demands(gpusolve.read(saved(SHEET), ask=replying("weight, in kg", "yard"))) == [1.5, 0.5]


def test_a_damaged_file_of_answers_is_named(saved, answers):
    gpusolve.read(saved(SHEET), ask=replying("weight, in kg", "yard"))
    [file] = answers.iterdir()
    file.write_text("[columns")
    assert f"{file}: not valid TOML" in refusal(gpusolve.read, saved(SHEET))


@pytest.mark.parametrize("text", ["", "8.5", "8.5,north", "nan,1", "1,2,3"])
def test_a_blank_takes_only_what_suits_it(text):
    with pytest.raises(ValueError, match="LON,LAT takes two numbers"):
        gpusolve.Answer("here", {"depot_at": "LON,LAT"}, "LON,LAT").filled(text)
