import threading
from concurrent.futures import ThreadPoolExecutor

from gateway.archive.database import Archive


def test_several_may_open_a_new_archive_at_once(tmp_path):
    together = threading.Barrier(4)

    def journal(number):
        together.wait(60)
        with Archive(tmp_path / str(number // 4)) as archive:
            return archive.one("PRAGMA journal_mode")

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(journal, range(80))) == {"wal"}
