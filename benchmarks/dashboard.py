"""How long the dashboard's views take to load: python -m benchmarks.dashboard [YEARS]

A live `run` holds synthetic 5-minute records, with gaps to fill. Each load is in a new browser profile, so nothing is
cached. Its time runs from the start of the navigation to the frame after the view's first chart is drawn.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

from benchmarks import synthetic
from gateway.demo import packages
from gateway.demo.child import Child

LOADS = 7
SETTINGS = """
[logger]
interval_minutes = 5
[models]
auto_calibrate = false
[web]
listen = "127.0.0.1:0"
"""
VIEWS = {
    "Now": "now",
    "A year": "history?at=2010",
    "All years": "history?at=all",
    "Drift and Angström, all years": "sensors?range=all",
}
STOPWATCH = """
window.loaded = new Promise((done) => new MutationObserver(() => {
  if (document.querySelector(".uplot canvas")) requestAnimationFrame(() => done(performance.now()));
}).observe(document, {childList: true, subtree: true}));
"""


def load_s(browser: Browser, url: str) -> float:
    with browser.new_context() as profile:
        page = profile.new_page()
        page.add_init_script(STOPWATCH)
        page.goto(url)
        page.wait_for_selector(".uplot canvas")
        return float(page.evaluate("window.loaded")) / 1000


def measure(url: str) -> None:
    program = packages.locate("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, env={**(packages.environment(program) or os.environ)}, args=["--disable-gpu"]
        )
        print(f"| View | Median of {LOADS}, s | Slowest, s |\n|---|---|---|")
        for name, fragment in VIEWS.items():
            times_s = [load_s(browser, f"{url}#{fragment}") for _ in range(LOADS)]
            print(f"| {name} | {statistics.median(times_s):.2f} | {max(times_s):.2f} |", flush=True)
    print(f"\nLoad average {os.getloadavg()[0]:.1f}, on {os.cpu_count()} cores")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        config, records = Path(name) / "station.toml", Path(name) / "records.dat"
        config.write_text(synthetic.settings("bench") + SETTINGS)
        count = (int(sys.argv[1]) if sys.argv[1:] else 10) * 365 * synthetic.PER_DAY
        synthetic.write(records, range(count))
        print(f"{count} records\n")
        command: list[str | Path] = [sys.executable, "-m", "gateway", "-c", config]
        env = {key: value for key, value in os.environ.items() if not key.startswith("HELIOGATE_")}
        subprocess.run([*command, "import", records], check=True, capture_output=True, env=env)
        run = Child([*command, "run"], Path(name) / "run.log", env)
        try:
            while not (found := re.search(r"the dashboard is at (\S+)\n", run.output)):
                if not run.running:
                    sys.exit(run.output)
                time.sleep(0.1)
            measure(found[1])
        finally:
            run.stop()


if __name__ == "__main__":
    main()
