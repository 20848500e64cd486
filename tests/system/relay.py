"""A stretch of network that can fail: a TCP relay in front of a server on loopback."""

import select
import socket
import struct
import threading
from contextlib import suppress

_HOST = "127.0.0.1"
_LOOK_S = 0.05
UP, DOWN = "to the server", "to the client"


class Relay:
    """Its `url` stands in for the server's. A fault lasts until `mend`, and takes in new connections too."""

    def __init__(self, server):
        self._target = _HOST, server.port
        self._listener = socket.create_server((_HOST, 0))
        self.url = f"{server.url.partition(':')[0]}://{_HOST}:{self._listener.getsockname()[1]}"
        self._closed = threading.Event()
        self._resetting = self._stalled = False
        self._swallowed = ()
        self._links = []
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        self._listener.close()

    def reset(self):
        self._resetting = True

    def stall(self):
        """Nothing passes and nothing is lost: it arrives late, even if its sender has died by then."""
        self._stalled = True

    def swallow(self, directions=(UP, DOWN)):
        """A black hole: bytes vanish, and neither end is told."""
        self._swallowed = directions

    def mend(self, *, silently=False):
        """A connection that lost bytes is dead, as behind a router that forgot it. Its server is never told, and
        `silently` its client isn't either, so that only its own time-out frees it."""
        self._resetting = self._stalled = False
        self._swallowed = ()
        for link in list(self._links):
            link.tell_client |= not silently

    def _accept(self):
        while not self._closed.is_set():
            if select.select([self._listener], [], [], _LOOK_S)[0]:
                threading.Thread(target=self._carry, args=(self._listener.accept()[0],), daemon=True).start()

    def _carry(self, client):
        with client, socket.socket() as server, suppress(OSError):
            link = _Link(client, server)
            self._links.append(link)
            try:
                if not self._resetting:
                    server.connect(self._target)
                while link.open and not self._resetting and not self._closed.is_set():
                    self._step(link)
            finally:
                self._links.remove(link)
                link.abort()

    def _step(self, link):
        if link.torn and link.tell_client:
            link.drop(link.client)
        ready = select.select(link.open, [], [], _LOOK_S)[0]
        if self._stalled:
            self._closed.wait(_LOOK_S)
            return
        for end in ready:
            other, direction = (link.server, UP) if end is link.client else (link.client, DOWN)
            data = link.receive(end)
            if direction in self._swallowed and not link.torn:
                link.torn, link.tell_client = {direction}, False
            elif link.torn and (direction in self._swallowed or not self._swallowed):
                link.torn.add(direction)
            if direction in link.torn:
                continue
            with suppress(OSError):  # the other end has gone, which its own turn will show
                other.sendall(data) if data else other.shutdown(socket.SHUT_WR)


class _Link:
    def __init__(self, client, server):
        self.client, self.server = client, server
        self.open = [client, server]
        self.torn = set()  # the directions that have lost bytes
        self.tell_client = False
        for end in self.open:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self, end):
        with suppress(OSError):
            if data := end.recv(1 << 16):
                return data
        self.open.remove(end)
        return b""

    def drop(self, end):
        """With a reset."""
        with suppress(OSError):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        end.close()
        if end in self.open:
            self.open.remove(end)

    def abort(self):
        for end in list(self.open):
            self.drop(end)
