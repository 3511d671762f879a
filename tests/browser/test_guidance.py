"""What helps a student who is alone with the page: the lesson, the keys, the answer, and a small screen."""

import pytest
from playwright.sync_api import expect

from explorer.session.lesson import STEPS
from tests.browser.test_page import ENDLESS


def test_the_guided_lesson_goes_on_and_back_and_has_an_address(visit, open_tab):
    tab = visit().sees("Start").press("Guided lesson", "Beat the solver")
    strip = tab.page.get_by_role("region", name="Guided lesson")
    expect(tab.button("Previous")).to_be_disabled()
    tab.press("Next", "Start").press("Next", "Node 3 · select").page.keyboard.press("n")
    tab.sees("Node 3 · assign").press("Previous", "Node 3 · select")
    expect(strip).to_contain_text(STEPS[2].text)
    again = open_tab(tab.page.url).sees("Node 3 · select")
    again.press("Next", "Node 3 · assign")
    tab.press("Leave the lesson")
    expect(strip).to_be_hidden()
    tab.press("Phase", "Node 3 · assign")


def test_the_keys_are_listed_and_work_after_a_choice_in_the_side_bar(visit):
    tab = visit().sees("Start")
    keys, keyboard = tab.page.get_by_role("dialog", name="Keys"), tab.page.keyboard
    keyboard.press("?")
    expect(keys).to_contain_text("Phase")
    keyboard.press("Escape")
    expect(keys).to_be_hidden()
    tab.choose("Method", "cf")
    keyboard.press("ArrowDown")
    tab.sees("Node 1 · select")
    tab.page.get_by_role("textbox", name="K").fill("2")
    keyboard.press("Enter")
    tab.sees("Start")
    keyboard.press("p")
    tab.sees("Node 1 · select")
    expect(tab.page.get_by_role("listbox")).to_have_count(0)


def test_the_best_clustering_is_one_click_away_even_in_a_run(visit):
    tab = visit(**ENDLESS).sees("Start").press("Run")
    tab.press("Best", "Best so far")
    assert set(tab.layer("data", "samples")["tone"]) == set(range(ENDLESS["k"]))
    expect(tab.button("Pause")).to_be_visible()
    tab.press("Pause").settled().press("Best", "Node")


@pytest.mark.parametrize("screen", [(390, 844), (911, 512)], ids=["phone", "150% zoom"])
def test_a_small_screen_is_given_to_the_picture_and_the_side_bar_closes(open_tab, server, screen):
    tab = open_tab(server, screen=screen).sees("Start")
    tab.until("stage.panes[0].plot.model.inner_width > 290")
    tab.press("Open drawer").choose("Example", "No seeds")
    tab.press("Close drawer").until("stage.parts.axes.title.startsWith('No seeds')")
    tab.press("Step", "Node 1")
    for name in ("Reset", "Step", "Run", "Best", "Guided lesson"):
        expect(tab.button(name)).to_be_in_viewport(ratio=0.99)
