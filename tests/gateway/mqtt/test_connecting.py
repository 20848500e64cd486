import queue
import shutil
import socket
import subprocess
import threading
from contextlib import closing

import pytest
from paho.mqtt.client import MQTT_ERR_SUCCESS, CallbackAPIVersion, MQTTv5

from gateway.bridge.answers import Outage
from gateway.bridge.database import connect
from gateway.demo.packages import environment
from gateway.demo.servers import InfluxDB, Mosquitto, locate
from gateway.mqtt import connecting
from gateway.settings.schema import Influxdb, Mqtt
from gateway.system.errors import Failure


def outcome(settings):
    answers = queue.Queue()
    client = connecting.make_client(settings, "test")
    client.on_connect = lambda client, _data, _flags, reason, _properties: answers.put(
        (str(reason), bool(client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)))
    )
    client.on_connect_fail = lambda *_: answers.put("no connection")
    connecting.start(client, settings, session_expiry_s=60)
    try:
        return answers.get(timeout=30)
    finally:
        client.disconnect()
        client.loop_stop()


@pytest.fixture
def certificate(tmp_path):
    """Self-signed for 127.0.0.1, with its key in the same file."""
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    made = subprocess.run([*request.split(), "-keyout", "-"], capture_output=True, check=True)
    (tmp_path / "server.pem").write_bytes(made.stdout)
    return str(tmp_path / "server.pem")


@pytest.mark.usefixtures("mosquitto")
def test_a_password_comes_from_the_url_or_its_own_key(start_server, tmp_path):
    program = locate("mosquitto")
    tool = shutil.which("mosquitto_passwd") or program.parents[1] / "bin" / "mosquitto_passwd"
    subprocess.run([tool, "-c", "-b", tmp_path / "users", "ana", "p@ss/1"], env=environment(program), check=True)
    broker = start_server(Mosquitto, config=f"allow_anonymous false\npassword_file {tmp_path}/users")
    assert outcome(Mqtt(broker.url.replace("//", "//ana:p%40ss%2F1@"))) == ("Success", True)
    assert outcome(Mqtt(broker.url.replace("//", "//ana:old@"), password="p@ss/1")) == ("Success", True)
    assert outcome(Mqtt(broker.url, "ana", "wrong"))[0] == "Not authorized"
    assert outcome(Mqtt(broker.url))[0] == "Not authorized"


def test_tls_verifies_the_brokers_certificate_and_name(start_server, certificate):
    port = start_server(Mosquitto, config=f"certfile {certificate}\nkeyfile {certificate}").port
    assert outcome(Mqtt(f"mqtts://127.0.0.1:{port}", ca_file=certificate)) == ("Success", True)
    assert outcome(Mqtt(f"mqtts://127.0.0.1:{port}")) == "no connection"
    assert outcome(Mqtt(f"mqtts://localhost:{port}", ca_file=certificate)) == "no connection"


def test_tls_verifies_the_databases_certificate(start_server, certificate):
    class Secure(InfluxDB):
        def _answers(self):
            with socket.create_connection(("127.0.0.1", self.port)):
                return True

    port = start_server(Secure, config=f'https-enabled = true\nhttps-certificate = "{certificate}"').port
    url = f"https://127.0.0.1:{port}"
    with closing(connect(Influxdb(url, database="solar", ca_file=certificate))) as database:
        database.write(b"m x=1 1")
    with closing(connect(Influxdb(url, database="solar"))) as database, pytest.raises(Outage, match="ca_file"):
        database.write(b"m x=1 1")


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_client_stops_cleanly_when_its_thread_ends_first(mosquitto):
    class Overtaken(connecting.Client):
        def __setattr__(self, name, value):
            thread = getattr(self, "_thread", None)
            super().__setattr__(name, value)
            if name == "_thread_terminate" and value and thread not in (None, threading.current_thread()):
                thread.join(30)

    client = Overtaken(CallbackAPIVersion.VERSION2, "test", protocol=MQTTv5)
    connecting.start(client, Mqtt(mosquitto.url), session_expiry_s=0)
    thread = client._thread
    assert client.loop_stop() == MQTT_ERR_SUCCESS
    assert not thread.is_alive()


@pytest.mark.parametrize(
    ("url", "address"),
    [("mqtt://a:s3cret@Host", "host:1883"), ("MQTTS://host/", "host:8883"), ("mqtt://[::1]:99", "[::1]:99")],
)
def test_address(url, address):
    assert connecting.address(Mqtt(url)) == address


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        *(
            (Mqtt(url), "url must look like")
            for url in (
                "host:1883",
                "http://host",
                "mqtt://",
                "mqtt://a:s3cret/x@host",
                "mqtt://h:99999",
                "mqtt://a..b",
            )
        ),
        (Mqtt(password="s3cret"), "no username"),
        (Mqtt(ca_file="ca.pem"), "not encrypted"),
        (Mqtt("mqtts://host", ca_file="absent.pem"), "can't be read"),
        (Mqtt("mqtts://host", ca_file=__file__), "no certificate"),
    ],
)
def test_wrong_settings_are_named_and_secrets_are_not(settings, words):
    with pytest.raises(Failure, match=words) as raised:
        connecting.make_client(settings, "test")
    assert "s3cret" not in str(raised.value)
