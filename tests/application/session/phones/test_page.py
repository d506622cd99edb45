"""The phone's page in real Chromium, at a phone's size."""

import os
import shutil
from contextlib import closing

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.support.wait import WebDriverWait

from support.driving import PATIENCE
from support.phones import Room

WIDTH, HEIGHT = 360, 640
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --disable-dev-shm-usage --no-proxy-server"""


@pytest.fixture(scope="module")
def browser():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in [
        *FLAGS.split(),
        *as_root,
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]:
        options.add_argument(flag)
    metrics = {"width": WIDTH, "height": HEIGHT, "pixelRatio": 2, "touch": True}
    options.add_experimental_option("mobileEmulation", {"deviceMetrics": metrics})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium


def find(browser, selector, text=""):
    def found(_):
        visible = (e for e in browser.find_elements("css selector", selector) if e.is_displayed())
        return next((element for element in visible if text in element.text), None)

    return WebDriverWait(browser, PATIENCE, 0.1, [StaleElementReferenceException]).until(found)


def join(browser, room, name):
    browser.get(room.server.url)
    find(browser, "#name").send_keys(name)
    find(browser, "#join", "Join").click()
    find(browser, "h1", "Please watch")


def fits(browser):
    page = "document.documentElement"
    return browser.execute_script(f"return [{page}.scrollWidth, {page}.scrollHeight]") == [
        WIDTH,
        HEIGHT,
    ]


def test_a_vote_outlasts_a_reload_a_lost_network_and_a_restart(browser, rooms, tmp_path):
    with closing(Room(tmp_path, "ccr")) as first:
        join(browser, first, "<i>Ann</i>")
        first.show_trial()
        browser.refresh()
        better = find(browser, "#ballot button", "Slightly better")
        assert find(browser, "#observer").text == "<i>Ann</i>" and fits(browser)
        assert better.size["height"] >= 44
        browser.save_screenshot(tmp_path / "answers.png")
    better.click()
    find(browser, "#problem", "No connection")
    room = rooms("ccr")
    find(browser, "#problem", "did not count")  # the trial is shown again first
    room.show_trial()
    find(browser, "#ballot button:enabled", "Slightly better").click()
    find(browser, "h1", "Your vote is saved")
    assert [phone.observer for phone in room.poll.phones] == ["<i>Ann</i>"]
    assert room.poll.votes_on("0") == [1]


def test_lines_must_each_be_marked_and_a_vote_waits_for_the_network(browser, rooms, tmp_path):
    room = rooms("dscqs")
    join(browser, room, "")
    room.show_trial()
    send = find(browser, "#ballot button", "Send")
    for slider, upwards in zip(
        browser.find_elements("css selector", ".lines input"), (0.4, -0.3), strict=True
    ):
        assert not send.is_enabled()
        touch = webdriver.ActionChains(browser)
        touch.move_to_element_with_offset(
            slider, 0, -upwards * slider.size["height"]
        ).click().perform()
    assert fits(browser)
    browser.save_screenshot(tmp_path / "lines.png")
    browser.set_network_conditions(offline=True, latency=0, throughput=0)
    send.click()
    find(browser, "#problem", "No connection")
    assert room.poll.votes_on("0") == []
    browser.delete_network_conditions()
    find(browser, "h1", "Your vote is saved")
    assert room.poll.votes_on("0") == [pytest.approx((90, 20), abs=3)]
