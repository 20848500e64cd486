"""The bridge and a real InfluxDB that asks for TLS and a password."""

import shutil
import socket
import ssl
import subprocess
from urllib.parse import urlencode
from urllib.request import urlopen

import pytest

from gateway.demo.servers import InfluxDB
from gateway.settings import schema


class Secure(InfluxDB):
    def _answers(self):
        with socket.create_connection(("127.0.0.1", self.port)):
            return True


def certificate(path):
    """Self-signed for 127.0.0.1, with its key in the same file."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout -"
    path.write_bytes(subprocess.run(request.split(), capture_output=True, check=True).stdout)
    return str(path)


def test_only_the_right_authority_name_and_password_get_a_receipt(rig, start_server, tmp_path):
    ours, other = certificate(tmp_path / "ours.pem"), certificate(tmp_path / "other.pem")
    port = start_server(Secure, config=f'auth-enabled = true\nhttps-enabled = true\nhttps-certificate = "{ours}"').port
    url = f"https://127.0.0.1:{port}"
    user = urlencode({"q": "CREATE USER ana WITH PASSWORD 's3cret-é' WITH ALL PRIVILEGES"}).encode()
    urlopen(f"{url}/query", user, context=ssl.create_default_context(cafile=ours)).close()
    right = {"url": url, "database": "solar", "username": "ana", "password": "s3cret-é", "ca_file": ours}
    for wrong, complaint in [
        ({"ca_file": other}, "certificate verify failed"),
        ({"url": f"https://localhost:{port}"}, "mismatch"),
        ({"password": "s3cret-old"}, "username and password"),
    ]:
        rig.start(schema.Influxdb(**right | wrong))
        rig.send("a/hour", rig.row(0, x=1))
        rig.until(lambda words=complaint: words in "".join(rig.logged("tried again")[-1:]))
        rig.stop()
    assert rig.receipts.empty()
    rig.start(schema.Influxdb(**right))
    assert rig.receipt()["stored"][0] == [0, 1]
    assert "s3cret" not in rig.caplog.text
