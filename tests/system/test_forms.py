"""The dashboard's forms: on a phone, in Portuguese; and closed to all but the station's own people."""

import base64
import http.client
import json
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.stations import tidy
from tests.system.rig import section
from tests.system.test_dashboard import serve, show, turn_to

PASSWORD = "três-sóis"
CLEANING = json.dumps({"kind": "cleaned", "first": "2017-06-02"})


def opened(rig, **keys):
    rig.configure(logger={}, more=section("web", {"listen": "127.0.0.1:0"} | keys))
    rig.station.load(tidy([("2017-06-01", 20), ("2017-06-02", 25)], ["global_mj_m2"], "date"))
    return serve(rig)


def post(url, body=CLEANING, password=PASSWORD, **headers):
    link = http.client.HTTPConnection(urlsplit(url).netloc)
    login = {"Authorization": f"Basic {base64.b64encode(f'me:{password}'.encode()).decode()}"} if password else {}
    named = {name.replace("_", "-"): value for name, value in ({"Content_Type": "application/json"} | headers).items()}
    link.request("POST", "/api/marks", body, login | named)
    with link.getresponse() as answer:
        return answer.status


def marks(station):
    return [(each["kind"], each["undone"]) for each in json.loads(station.do("mark", "list", "--json").out)["marks"]]


def test_a_card_and_a_cleaning_take_effect_and_are_undone(bare_rig, chromium, field_data):
    station, web = bare_rig.station, {"listen": "127.0.0.1:0", "password": "sol", "forms": True}
    place = {"latitude": -15.79, "longitude": -47.93, "utc_offset": -3, "name": "Brasília"}
    bare_rig.configure(place, {}, section("web", web) + "[models]\nauto_calibrate = false")
    rows = [line.split(",") for line in (field_data / "daily/brasilia.csv").read_text().splitlines()]
    days = [row[:3] for row in rows if "2011-01-01" <= row[0] <= "2013-07-31"]
    for day in days[-25:]:
        day[1] = day[1] and f"{float(day[1]) * 0.8:.2f}"
    days[-2][1:] = "", ""
    station.load(tidy(days, rows[0][1:3], "date"))
    before, url = station.everything(), serve(bare_rig)
    phone = {"viewport": {"width": 360, "height": 740}, "locale": "pt-BR", "is_mobile": True}
    with chromium.new_context(**phone, http_credentials={"username": "", "password": "sol"}) as profile:
        page = profile.new_page()
        show(page, f"{url}#record")
        page.fill("#form-sunshine [name=first]", "2013-07-30")
        page.fill("#form-sunshine [name=hours]", "19")
        page.click("#form-sunshine [type=submit]")
        expect(page.locator("#sunshine-outcome .bad")).to_contain_text("11,3")
        page.fill("#form-sunshine [name=hours]", "8,5")
        page.click("#form-sunshine [type=submit]")
        page.click("#sunshine-day")
        expect(page.locator("#tile-sunshine .value")).to_have_text("8,5")
        assert station.day("2013-07-30")["global_source"] == "sunshine"

        turn_to(page, "sensors")
        expect(page.locator("#verdict")).to_contain_text("deriva")
        # The page would date it today, years after these records.
        page.clock.set_fixed_time("2013-07-31T12:00:00Z")
        page.reload()
        page.click("#cleaned-global")
        expect(page.locator(".judged")).to_contain_text("ago 2013")
        expect(page.locator("#verdict")).not_to_contain_text("deriva")
        assert not re.search(r"`|--|heliogate mark", page.inner_text("main"))

        turn_to(page, "record")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        for number in (2, 1):
            page.click(f"#undo-{number}")
            expect(page.locator(f"#undo-{number}")).to_have_count(0)
        expect(page.locator("#verdict")).to_contain_text("deriva")
    assert marks(station) == [("sunshine", True), ("cleaned", True)]
    assert station.everything() == before


@pytest.mark.parametrize("keys", [{"password": PASSWORD}, {"forms": True}], ids=["forms off", "no password"])
def test_without_both_settings_nothing_is_written(bare_rig, keys):
    assert (post(opened(bare_rig, **keys)), marks(bare_rig.station)) == (405, [])


def test_nothing_is_written_for_a_stranger_or_another_sites_page(bare_rig, chromium):
    url = opened(bare_rig, password=PASSWORD, forms=True)
    assert [post(url, password=each) for each in (None, "wrong")] == [401, 401]
    foreign = [{"Origin": "http://localhost:1"}, {"Origin": "null"}, {"Sec_Fetch_Site": "same-site"}]
    assert {post(url, **each) for each in (*foreign, {"Content_Type": "text/plain"})} == {403}
    wrong = ["", "[]", b"\xff", CLEANING.replace("06-02", "02-31"), CLEANING.replace("2017", "2199")]
    assert {post(url, each) for each in wrong} == {400}

    with chromium.new_context(http_credentials={"username": "", "password": PASSWORD}) as profile:
        page = profile.new_page()
        show(page, url)  # the browser now keeps the password
        form = f"""<form method=post enctype=text/plain action="{url}api/marks">
            <input name='{CLEANING[:-1]}, "note": "' value='"}}'><button>Go</button></form>"""
        other = url.replace("127.0.0.1", "localhost") + "elsewhere"
        page.route(other, lambda route: route.fulfill(body=form, content_type="text/html"))
        page.goto(other)
        page.click("button")
        expect(page.locator("body")).to_contain_text("only JSON from the station's own page")
    assert marks(bare_rig.station) == []

    assert (post(url), marks(bare_rig.station)) == (200, [("cleaned", False)])
    assert [post(url, password=f"guess {each}") for each in range(12)][-1] == 429
    assert (post(url), len(marks(bare_rig.station))) == (429, 1)
