"""What a reader does on the pages, in a real browser against the real service."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.servers import Service, wait_for
from tests.service.bench import rule
from tests.support import frame, plant_text, tube_text

MARKUP = "<img src=x onerror=alert(1)>"
LINK = '<a href="http://127.0.0.1:9/">b</a>'
PLANT = plant_text('step = "1 min"', rule(), heat='{ flux = "20 kW/m2" }')
DAYS, SPIKE, GAP = 40, 20 * 1440 + 7, slice(10 * 1440, 12 * 1440)


def history():
    """Up to an hour ago, with a silence of two days and a peak of three minutes."""
    minutes = np.arange(DAYS * 1440)
    steam = 560 + 3 * np.sin(minutes / 100)
    steam[SPIKE : SPIKE + 3] = 590, 590.5, 590
    readings = frame(minutes / 60, T=steam, P=12 + np.sin(minutes / 70) / 10)
    readings.index += pd.Timestamp.now("UTC").floor("min") - pd.Timedelta(hours=1) - readings.index[-1]
    return readings.drop(readings.index[GAP])


def filled(service):
    service.readings = history()
    service.send(service.readings)
    service.post("assessments")
    return service


def send_next(service, steam):
    service.readings = row = service.readings[-1:].shift(1, "min").assign(T=steam)
    service.send(row)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("pages"), PLANT) as started:
        yield filled(started)


def drawn(page, name="Mean"):
    """The trend's line of this name, or its band."""
    traces = page.evaluate("document.getElementById('plot-metric').data ?? []")
    return next((each for each in traces if each.get("name") == name), {"x": [], "y": []})


def highest(page):
    traces = page.evaluate("document.getElementById('plot-metric').data")
    return max(value for each in traces for value in each["y"] if value is not None)


def test_a_posted_reading_changes_an_open_page_and_its_alert_is_acknowledged(service, page):
    page.goto(service.url)
    expect(page.locator("main")).not_to_contain_text("hot")
    for _ in range(2):
        send_next(service, 605.0)
    alert = page.locator(".alert", has_text="hot")
    alert.get_by_role("link").first.click()
    page.wait_for_url("**/alerts/*")
    page.get_by_label("Your name").fill("Shift B")
    page.get_by_label("Comment").fill(MARKUP)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator("#history")).to_contain_text(f"Shift B: {MARKUP}")
    assert service.get("alerts", rule="hot")[0]["acknowledged_at"]
    page.get_by_role("button", name="Silence").click()
    expect(page.locator("#about")).to_contain_text("silenced")
    page.goto(f"{service.url}/alerts?rule=hot&state=firing")
    expect(page.locator("#list .alert")).to_have_count(1)
    page.get_by_role("button", name="End it").click()
    expect(page.locator("#silences")).to_contain_text("None is in force")


def test_a_long_trend_keeps_its_peak_and_its_gap(service, page):
    readings = history()
    start, end = (f"{each:%Y-%m-%dT%H:%M}" for each in (readings.index[0], readings.index[-1440]))
    page.goto(f"{service.url}/component?id=sh&start={start}&end={end}")
    line = wait_for(lambda: drawn(page)["y"])
    assert len(line) < 1000
    assert line.count(None) / len(line) == pytest.approx(2 / (DAYS - 1), abs=0.005)
    # The surface is a steady number of kelvins over the steam.
    rise = np.nanmean(np.array(line, float)) - 560
    assert highest(page) == pytest.approx(590.5 + rise, abs=0.5)


def test_zooming_loads_finer_data_and_outlasts_an_update(service, page):
    def spacing():
        return np.median(np.diff(pd.to_datetime(drawn(page)["x"], format="mixed")))

    def shown():
        return pd.to_datetime(
            page.evaluate("document.getElementById('plot-metric').layout.xaxis.range"), format="mixed"
        )

    page.goto(f"{service.url}/component?id=sh&span=7d")
    area = page.locator("#plot-metric .nsewdrag")
    area.scroll_into_view_if_needed()
    coarse, box = spacing(), area.bounding_box()
    page.mouse.move(box["x"] + 300, middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, middle, steps=4)
    page.mouse.up()
    wait_for(lambda: spacing() < coarse / 4)
    assert "start=" in page.url
    before, stamp = shown(), page.locator("body").get_attribute("data-stamp")
    send_next(service, 561.0)
    expect(page.locator("body")).not_to_have_attribute("data-stamp", stamp)
    assert abs(shown() - before).max() <= pd.Timedelta(seconds=1)


def test_a_what_if_shows_both_lives_as_the_api_gives_them(service, page):
    page.goto(f"{service.url}/whatif")
    page.get_by_role("button", name="Compare").click()
    expect(page.get_by_role("alert").last).to_contain_text("Fill in at least one change")
    page.get_by_label("Fluid temperature").fill("-15")
    page.get_by_role("button", name="Compare").click()
    expect(page.locator("#verdict")).to_contain_text("later")
    found = service.post("whatif", {"shift": {"fluid_temperature": "-15 K"}})
    for side in ("baseline", "scenario"):
        expect(page.locator(f"#{side} .big")).to_contain_text(found[side]["components"][0]["act_by"][:4])


def test_units_and_theme_hold_from_page_to_page(service, page):
    page.goto(f"{service.url}/component?id=sh")
    page.get_by_role("link", name="Show US units").click()
    page.get_by_role("button", name="Light or dark").press("Enter")
    page.goto(f"{service.url}/component?id=sh")
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    expect(page.locator("#plot-metric")).to_contain_text("°F")
    assert 1040 < np.nanmedian(np.array(drawn(page)["y"], float)) < 1090


def test_an_empty_service_is_filled_by_uploads_and_says_when_it_is_gone(tmp_path, page):
    history()[-3000:].assign(T=lambda it: it["T"].astype(object).mask(it.index == it.index[5], "I/O Timeout")).to_csv(
        export := tmp_path / "export.csv", index_label="time"
    )
    day = f"{pd.Timestamp.now('UTC') - pd.Timedelta(days=1):%Y-%m-%d}"
    (survey := tmp_path / "survey.csv").write_text(f"component,date,wall (mm)\nsh,{day},6.8\n")
    with Service(tmp_path, PLANT) as service:
        page.goto(service.url)
        page.get_by_role("link", name="Upload a historian export").click()
        page.wait_for_url("**/data#history")
        for form, file, preview in (("#history", export, "I/O Timeout"), ("#survey", survey, "Nothing is stored yet")):
            page.locator(f"{form} input[type=file]").set_input_files(file)
            page.locator(form).get_by_role("button", name="Preview").click()
            expect(page.locator(f"{form} .answer")).to_contain_text(preview)
            assert service.get("inspections") == []
            page.locator(form).get_by_role("button", name="Store").click()
            expect(page.locator(f"{form} .answer")).to_contain_text("Stored")
        page.locator("#maintenance").get_by_label("Date").fill(day)
        page.get_by_role("button", name="Store the work").click()
        expect(page.locator("#records")).to_contain_text("cleaning")
        page.locator("#inspection").get_by_label("Date").fill(day)
        page.locator("#inspection").get_by_label("Wall (mm)").fill("6.7")
        page.get_by_role("button", name="Store the inspection").click()
        page.get_by_role("button", name="It adds to them").click()
        expect(page.locator("#records")).to_contain_text("wall 6.70 mm")
        page.goto(service.url)
        expect(page.locator("#age")).to_contain_text(re.compile(r"Data \d+ min old"))
        expect(page.locator("#offline")).to_be_hidden()
        assert page.faults == []
    expect(page.locator("#offline")).to_be_visible()
    page.faults.clear()


def test_a_log_in_leads_to_the_page_that_was_asked_for(tmp_path, page):
    with Service(tmp_path, PLANT, BOILERLIFE_TOKEN="a-token-for-this-test") as service:
        page.goto(f"{service.url}/alerts?rule=hot")
        for token in ("wrong", "a-token-for-this-test"):
            expect(page.locator("#bar")).to_have_count(0)
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            expect(page.get_by_text("That token is not right.")).to_have_count(int(token == "wrong"))
        expect(page).to_have_url(f"{service.url}/alerts?rule=hot")
        (cookie,) = page.context.cookies()
        assert (cookie["httpOnly"], cookie["sameSite"]) == (True, "Lax")
        assert "a-token" not in cookie["value"]
        for origin, status in (("http://elsewhere.invalid", 403), (service.url, 201)):
            headers = {"authorization": "", "cookie": f"{cookie['name']}={cookie['value']}", "origin": origin}
            assert (
                service.client.post("/api/v1/silences", json={"duration": "1 h"}, headers=headers).status_code == status
            )
        page.get_by_role("button", name="Log out").click()
        assert page.goto(service.url).status == 401
        assert all("401" in each for each in page.faults)
        page.faults.clear()


def test_names_stay_text_on_every_page_and_in_charts(tmp_path, page):
    text = plant_text(
        f"name = '{MARKUP}'\nstep = \"10 min\"",
        tube_text(id=f"'{LINK}'", wall='"6 mm"'),
        id=f"'{MARKUP}'",
        wall='"6 mm"',
    )
    with Service(tmp_path, text + rule(id=f"'{MARKUP}'", component=f"'{MARKUP}'", above='"500 degC"')) as service:
        filled(service)
        own = "/component?id=%3Cimg+src%3Dx+onerror%3Dalert(1)%3E"
        for path in ("/alerts", "/alerts/1", "/whatif", "/plan", "/data", "/report", own, "/"):
            reply = page.goto(service.url + path)
            assert "script-src 'self';" in reply.headers["content-security-policy"]
            expect(page.locator("body")).to_contain_text(MARKUP)
            expect(page.locator("img, svg a")).to_have_count(0)
        expect(page.locator(".plot")).to_contain_text(MARKUP[:15])
        expect(page.locator(".plot")).to_contain_text(LINK[:15])
