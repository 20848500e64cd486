"""The page, in a real browser, against a live `run`."""

import csv
import json
import re
from importlib.resources import files

import numpy as np
import pytest
from playwright.sync_api import expect

from station import sun
from tests.stations import GRAZ, tidy
from tests.system.rig import PATIENCE_S, Rig, graz_file, printed
from tests.system.test_disk import SmallDisk

MARKUP = '<img src=x onerror="console.log(1)"><b>&amp;</b>'
PLANE = f'[[planes]]\nname = "south30"\ntilt = 30\ncolumn = {json.dumps(MARKUP)}\n[models]\nauto_calibrate = false\n'
VIEWS = ["now", "history?at=2017-08-27", "history", "history?at=2017&plane=south30", "history?at=all", "sensors"]
VIEWS += ["history?at=2017-07-20..2017-08-25"]
PIXELS = """(canvas, colour) => {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const data = copy.getImageData(0, 0, canvas.width, canvas.height).data;
  const near = (at) => data[at + 3] > 40 && colour.every((part, index) => Math.abs(data[at + index] - part) < 12);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += near(at);
  return count;
}"""
AMBER, BLUE, RED = [224, 138, 0], [23, 105, 181], [179, 38, 30]

expect.set_options(timeout=PATIENCE_S * 1000)


def serve(rig):
    run = rig.run()
    return rig.until(lambda: re.search(r"the dashboard is at (\S+)\n", run.output))[1]


def show(page, url):
    page.goto(url)
    page.wait_for_selector("main[aria-busy=false]")


def turn_to(page, fragment):
    """Within the page that is open."""
    page.evaluate("(to) => { document.querySelector('main').replaceChildren(); location.hash = to; }", fragment)
    page.wait_for_selector("main[aria-busy=false] h2")


def pixels(page, chart, colour):
    return page.locator(f"#{chart} canvas").evaluate(PIXELS, colour)


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """Graz until the afternoon of 28 August: it reads 20 % low from the 20th, and lost that day's late morning."""
    folder = tmp_path_factory.mktemp("dashboard")
    header, *records = csv.reader(graz_file(folder, 88 * 288 + 14 * 12).read_text().splitlines())
    for record in records:
        if record[0] >= "2017-08-20":
            record[1] = "" if "2017-08-28T08" < record[0] < "2017-08-28T10" else f"{float(record[1]) * 0.8:.1f}"
    with Rig(folder) as rig:
        rig.configure(more=PLANE)
        rig.station.load(tidy(records, [name.replace("tilted_w_m2", MARKUP) for name in header[1:]], header[0]))
        rig.station.do("mark", "cleaned", "global", "2017-07-10", "--note", MARKUP)
        yield rig.station, serve(rig)
        assert "Traceback" not in rig.logs()


def test_an_empty_station_explains_itself_then_follows_its_records_until_it_is_gone(bare_rig, tab, tmp_path):
    page, lines = tab.page, printed(graz_file(tmp_path, 150))
    show(page, serve(bare_rig))
    expect(page.locator("#empty")).to_contain_text("no records yet")
    expect(page.locator("#empty")).to_contain_text("heliogate doctor")
    page.evaluate("window.neverReloaded = true")

    for sent, clock in ((lines[:-1], "12:25"), (lines[-1:], "12:30")):
        bare_rig.send(*sent)
        expect(page.locator("#age")).to_contain_text(f"1 Jun 2017, {clock}")
        energy = bare_rig.station.day("2017-06-01")["global_mj_m2"]
        expect(page.locator("#tile-energy .value")).to_have_text(f"{energy:.2f}")
    expect(page.locator("#verdict")).to_contain_text("healthy")
    assert pixels(page, "curve", AMBER) > 1000
    assert pixels(page, "curve", BLUE) == 0
    assert page.evaluate("window.neverReloaded")
    assert tab.complaints == []

    bare_rig.children[0].kill()
    expect(page.locator("#verdict")).to_contain_text("can't be reached")
    expect(page.locator("#tile-energy .value")).to_have_text(f"{energy:.2f}")


def test_a_filled_gap_an_alarm_and_stale_data_are_visible(troubled, tab):
    (station, url), page = troubled, tab.page
    day = station.day("2017-08-28")
    show(page, url)
    expect(page.locator("#verdict a")).to_have_text(["The data is stale", "Drift alarm"])
    expect(page.locator("#tile-energy .value")).to_have_text(f"≈ {day['global_mj_m2']:.2f} ?")
    expect(page.locator("#tile-energy")).to_contain_text(
        f"{day['global_low_mj_m2']:.2f} to {day['global_high_mj_m2']:.2f}"
    )
    assert pixels(page, "curve", BLUE) > 1000

    page.click("#curve-summary")
    cells = page.locator("tr", has_text="09:55–10:00").locator("td")
    (interval,) = (
        row for row in station.export("interval", "--from", "2017-08-28") if row["time_end"][11:16] == "10:00"
    )
    expect(cells.first).to_have_text(f"≈ {interval['global_w_m2']:.0f} W/m²")
    low, high = map(int, cells.nth(2).inner_text().split(" to "))
    assert low < interval["global_w_m2"] < high

    page.click("#verdict >> text=Drift alarm")
    expect(page.locator("#channel-global")).to_contain_text("Alarm")
    expect(page.locator(".events")).to_contain_text("Drift alarm: Pyranometer")
    assert pixels(page, "gain", RED) > 1000
    assert tab.complaints == []


def test_doubt_shows_in_the_sums_the_bars_the_calendar_and_the_pictures(troubled, tab):
    (station, url), page = troubled, tab.page
    days = station.export("day", "--from", "2017-08-01")
    doubtful = [day for day in days if day["quality"] == "doubtful"]
    show(page, f"{url}#history?at=2017-08")
    expect(page.locator("#tile-energy")).to_contain_text(f"{len(doubtful)} days doubtful: drift")
    expect(page.locator("#tile-energy")).to_contain_text(
        f"Corrected: {sum(day['corrected_mj_m2'] or 0 for day in days):.0f}"
    )
    assert page.locator(".cell.doubtful").count() == len(doubtful) >= 8
    assert pixels(page, "days", RED) > 100
    turn_to(page, "sensors")
    page.wait_for_selector("#by_position canvas")
    assert min(pixels(page, picture, [246, 228, 58]) for picture in ("by_hour", "by_position")) > 1000
    assert tab.complaints == []


def test_a_day_with_no_value_is_never_taken_for_zero(bare_rig, tab):
    page = tab.page
    bare_rig.configure(logger={}, more='[fill]\nlast_source = "none"\n')
    bare_rig.station.load(tidy([("2017-06-01", 20), ("2017-06-03", 10)], ["global_mj_m2"], "date"))
    show(page, f"{serve(bare_rig)}#history")
    expect(page.locator("#tile-energy dd")).to_have_text(
        ["30", "Daily mean 15.0 MJ/m²", "A normal needs two years of records", "Leaves out 1 day with no value"]
    )
    expect(page.locator("#tile-sunshine .value")).to_have_text("–")
    page.click(".cell.missing")
    expect(page.locator("#tile-energy dd")).to_have_text(["–", "No value"])
    expect(page.locator("main")).to_contain_text("no sub-daily records")
    assert tab.complaints == []


def test_a_failed_backup_and_a_full_disk_are_problems(bare_rig, tab):
    page, disk = tab.page, SmallDisk(bare_rig)
    bare_rig.configure(GRAZ | {"backup_dir": "unmounted/heliogate"})
    url = serve(bare_rig)
    show(page, f"{url}?lang=pt#station")
    expect(page.locator("#verdict")).to_contain_text("A cópia de segurança falhou")
    assert "FAIL  backup" in disk.attempt("doctor").out
    disk.shell('cat /dev/zero > "$0/filler" 2>/dev/null; true')
    expect(page.locator("#verdict")).to_contain_text("Não é possível gravar no disco")
    expect(page.locator(".facts")).to_contain_text(re.compile("não aceita gravação.*the disk is full"))
    assert page.request.get(f"{url}health").json()["problems"] == ["no_records", "disk", "backup"]
    disk.shell('rm "$0/filler"')
    expect(page.locator("#verdict")).not_to_contain_text("disco")
    assert tab.complaints == []


def test_markup_stays_text(troubled, tab):
    def rename(route):
        route.fulfill(json=route.fetch().json() | {"name": MARKUP, "logger": MARKUP})

    page = tab.page
    page.route("**/api/status", rename)
    show(page, f"{troubled[1]}#sensors")
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator(".marks")).to_contain_text(MARKUP)
    assert page.title().startswith(MARKUP)
    turn_to(page, "station")
    expect(page.locator(".facts")).to_contain_text(MARKUP)
    assert page.locator("img[src=x]").count() == 0
    assert tab.complaints == []
    page.unroute_all(behavior="ignoreErrors")


def test_every_view_fits_a_phone_and_loads_nothing_from_outside(troubled, tab):
    page, url = tab.page, troubled[1]
    page.set_viewport_size({"width": 340, "height": 700})
    show(page, f"{url}?lang=pt#station")
    for fragment in [*VIEWS, "history?at=2017-02-31&plane=nonsense"]:
        turn_to(page, fragment)
        page.wait_for_selector(".uplot canvas")
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, fragment
        assert not re.search(r"undefined|NaN|null|false|\[object|\d\.\d", page.inner_text("body")), fragment
    turn_to(page, "now")
    page.evaluate("scrollTo(0, 0)")
    expect(page.locator("#curve")).to_be_in_viewport(ratio=0.8)
    assert all(request.startswith(url) for request in tab.requests)
    assert tab.complaints == []


def test_a_brazilian_browser_gets_portuguese_and_the_stations_own_time(troubled, chromium):
    station, url = troubled
    days = station.export("day", "--from", "2017-07-01", "--to", "2017-07-31")
    with chromium.new_context(locale="pt-BR", timezone_id="America/Sao_Paulo") as profile:
        page = profile.new_page()
        show(page, f"{url}#history?at=2017-07")
        expect(page.locator("#age")).to_contain_text("Último registro: 28 ago 2017, 14:00")
        expect(page.locator("#tile-energy .value")).to_have_text(f"{sum(day['global_mj_m2'] for day in days):.0f}")
        expect(page.locator("#cell-2017-07-01 b")).to_have_text(f"{days[0]['global_mj_m2']:.1f}".replace(".", ","))
        for link, separator, decimal in (("#csv-day", ",", "."), ("#csv-day-br", ";", ",")):
            with page.expect_download() as download:
                page.click(link)
            saved = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines(), delimiter=separator)
            cells = [row["global_mj_m2"] for row in saved]
            assert decimal in cells[0]
            assert [float(cell.replace(decimal, ".")) for cell in cells] == [day["global_mj_m2"] for day in days]
        page.click("#language")
        expect(page.locator("h2")).to_have_text("July 2017")
        assert page.url == f"{url}?lang=en#history?at=2017-07"


def test_charts_and_calendar_work_by_keyboard(troubled, tab):
    (station, url), page = troubled, tab.page
    show(page, f"{url}#history?at=2017-07")
    page.wait_for_selector(".uplot canvas")
    page.focus("#plane")
    for key in ("Tab", "Home", "ArrowRight"):
        page.keyboard.press(key)
    energy = station.day("2017-07-02")["global_mj_m2"]
    expect(page.locator(".readout")).to_contain_text(f"2 Jul 2017 Global: {energy:.2f}")
    for key in ("Tab", "Tab", "ArrowDown", "ArrowRight", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("h2")).to_contain_text("9 July 2017")
    page.focus("#later")
    for day in (10, 11):  # the focus outlives the redrawing
        page.keyboard.press("Enter")
        expect(page.locator("h2")).to_contain_text(f"{day} July 2017")
    assert tab.complaints == []


def test_both_languages_have_every_word_that_the_page_uses():
    static = files("gateway.web") / "static"
    english, portuguese = (json.loads((static / f"words/{code}.json").read_text("utf-8")) for code in ("en", "pt"))
    fields = [{key: set(re.findall(r"{\w+}", text)) for key, text in words.items()} for words in (english, portuguese)]
    assert fields[0] == fields[1]
    source = "".join(path.read_text("utf-8") for path in static.iterdir() if path.name.endswith(".js"))
    assert set(re.findall(r'say\("([\w.]+)"', source)) <= english.keys()


def test_a_range_of_dates_is_compared_with_the_stations_normal(bare_rig, tab):
    """Two years at a clearness of 0.5, and then a June at 0.6."""
    dates = np.arange("2015-01-01", "2017-07-01", dtype="datetime64[D]")
    top_mj_m2 = sun.daily(sun.Site(GRAZ["latitude"], GRAZ["longitude"], 0, 1), dates)[0]
    mj_m2 = (top_mj_m2 * np.where(dates < np.datetime64("2017-05-01"), 0.5, 0.6)).round(3)
    bare_rig.configure(logger={}, more="[models]\nauto_calibrate = false\n")
    bare_rig.station.load(tidy(zip(dates, mj_m2, strict=True), ["global_mj_m2"], "date"))
    bare_rig.station.do("mark", "trusted", "global", "--from", "2015-01-01", "--to", "2017-06-30")
    show(tab.page, f"{serve(bare_rig)}#history?at=2017-06-05..2017-06-14")
    expect(tab.page.locator("#tile-energy .value")).to_have_text(f"{mj_m2[-26:-16].sum():.0f}")
    above_pct = 100 * (0.6 / np.mean([0.5, 0.5, 0.6]) - 1)
    assert float(re.search(r"([\d.]+)\s%", tab.page.inner_text("#tile-energy"))[1]) == pytest.approx(above_pct, abs=0.6)
    assert tab.complaints == []
