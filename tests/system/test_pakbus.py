"""`run` against a simulated CR1000."""

import threading

from gateway.archive import raw
from gateway.archive.database import Archive
from gateway.settings.load import load
from gateway.simulator.cr1000 import Cr1000
from gateway.simulator.wire import Line, Wire
from gateway.system import files
from station.core.options import ReadOptions
from tests.system.rig import graz_file, imported

COUNT = 30 * 288


def test_thirty_days_come_whole_and_once_over_a_noisy_line_that_is_cut(bare_rig, tmp_path):
    rig, path = bare_rig, graz_file(tmp_path, COUNT)
    parts = list(files.read(path, ReadOptions()))
    device, stop = Cr1000(parts[0].layout), threading.Event()
    for part in parts:
        device.store(part)
    rig.unplug()
    rig.configure(logger={"protocol": "pakbus", "utc_offset": 0})
    wire = Wire(Line(corrupt_one_in=2000, cut_every_bytes=15500, cut_s=0.1, seed=1), rig.station.folder / "port")
    thread = threading.Thread(target=wire.serve, args=(device, stop))
    thread.start()
    rig.callback(thread.join)
    rig.callback(stop.set)

    rig.run()
    rig.wait_for(last_record="2017-07-01T00:00:00+01:00", days_to_derive=0)
    assert wire.cuts >= 10
    assert wire.damaged_bytes >= 60
    assert rig.station.everything() == imported(tmp_path, path)
    assert not {"records_lost", "logger_changed", "conflict"} & {event["kind"] for event in rig.station.events()}
    with Archive(load(rig.station.config).data_dir) as archive:
        ((layout_id, layout),) = raw.layouts(archive).items()
        assert raw.load(archive, layout_id, layout, [(0, 2e9)]).records.number.tolist() == list(range(COUNT))
