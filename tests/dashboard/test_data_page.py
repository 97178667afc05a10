"""In the browser, nothing is replaced without a question, and a mistake can be taken back."""

import io

import pandas as pd
from playwright.sync_api import expect

from tests.servers import Service, wait_for
from tests.support import frame, plant_text


def press(page, place, name):
    page.locator(place).get_by_role("button", name=name).first.click()


def upload(page, form, file):
    page.locator(f"{form} input[type=file]").set_input_files(file)
    press(page, form, "Store")


def test_a_replacement_is_asked_about_and_undone_and_a_loss_is_shown_and_repaired(tmp_path, page):
    for name, level in (("right", 500.0), ("fahrenheit", 932.0)):
        frame(10_100, T=level).to_csv(tmp_path / f"{name}.csv", index_label="time")
    page.add_init_script("window.confirm = () => true")
    with Service(tmp_path, plant_text('step = "6 h"')) as service:

        def stored():
            reply = service.client.get("/api/v1/readings.csv?tag=T&end=2024-01-02T00:00")
            return pd.read_csv(io.BytesIO(reply.content)).value

        page.goto(f"{service.url}/data")
        upload(page, "#history", tmp_path / "right.csv")
        expect(page.locator("#import-1")).to_contain_text("20,202")
        (file,) = service.data.glob("readings/*.parquet")
        upload(page, "#history", tmp_path / "fahrenheit.csv")
        expect(page.locator("#history .answer")).to_contain_text("10,101 stored readings change by +432 degC")
        assert stored().max() == 500
        press(page, "#history", "Replace them")
        expect(page.locator("#import-2")).to_contain_text("fahrenheit.csv")
        assert stored().min() == 932
        press(page, "#import-2", "Undo")
        expect(page.locator("#import-2")).to_contain_text("undone")
        assert (stored().max(), service.client.delete("/api/v1/imports/2").status_code) == (500, 404)

        for wall, answer in (("6.17", None), ("6.71", "It corrects them")):
            (tmp_path / "survey.csv").write_text(f"component,date,wall (mm)\nsh,2025-01-02,{wall}\n")
            upload(page, "#survey", tmp_path / "survey.csv")
            if answer:
                press(page, "#survey", answer)
            expect(page.locator("#records")).to_contain_text(wall)
        assert [each["wall_mm"] for each in service.get("inspections")] == [6.71]
        assert [each["replaced_by"] for each in service.get("inspections", history=True)] == [2, None]

        for label, moment in (("From", "2024-01-01T02:00"), ("To", "2024-01-01T04:00")):
            page.locator("#bad-span").get_by_label(label, exact=True).fill(moment)
        press(page, "#bad-span", "Mark as bad")
        expect(page.locator("#import-3")).to_contain_text("3 of them into gaps")

        file.unlink()
        (lost,) = wait_for(lambda: service.client.get("/healthz").json().get("lost_files"))
        assert "from 2024-01-01 00:00 to 2025-02-24 20:00" in lost
        expect(page.locator("#losses")).to_contain_text(lost)
        upload(page, "#history", tmp_path / "right.csv")
        expect(page.locator("#losses")).to_have_count(0)
        wait_for(lambda: service.client.get("/healthz").json()["status"] == "ok")
        assert "Traceback" not in service.log
