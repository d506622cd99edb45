"""Simulated phones, and a room for them on the loopback address.

Run as a program, it presents a session to 100 phones until it is finished or killed.
"""

import http.client
import json
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

from quadview.session.phones.poll import Poll
from quadview.session.phones.presenter import PhonePresenter
from quadview.session.phones.server import PhoneServer
from quadview.session.presenting.presenter import Phase
from support.sessions import WAITING, Station

CROWD = 100


class Room:
    def __init__(self, folder, method="acr", may_reveal=False, **changes):
        self.station = station = Station(folder, method, **changes)
        session = station.votes.session_for(station.plan, "hall", "room")
        self.poll = Poll(station.plan, station.votes.path, session)
        self.presenter = PhonePresenter(
            self.poll, station.stimuli, station.votes, may_reveal, lambda: station.time
        )
        self.server = PhoneServer(self.poll, station.votes, "127.0.0.1")

    def show_trial(self):
        self.station.run_until(self.presenter, Phase.VOTING, Phase.FINISHED)

    def close(self):
        self.presenter.close()
        self.server.close()
        self.station.votes.close()


class Phone:
    def __init__(self, url):
        self.url, self.cookie, self.seen = urlsplit(url), "", b""
        self._connection = http.client.HTTPConnection(self.url.netloc, timeout=120)

    def ask(self, path="", body=None):
        """The status, and the reply if it is JSON."""
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        path = path if path.startswith("/") else self.url.path + path
        headers = {"Cookie": self.cookie, "Content-Type": "application/json"}
        try:
            self._connection.request("GET" if data is None else "POST", path, data, headers)
            response = self._connection.getresponse()
            self.seen = response.read()
        except (OSError, http.client.HTTPException):
            self.close()
            return None, None
        self.cookie = response.getheader("Set-Cookie", self.cookie).partition(";")[0]
        is_json = "json" in response.getheader("Content-Type")
        return response.status, json.loads(self.seen) if is_json else None

    def join(self, name=""):
        self.ask()
        return self.ask("join", {"name": name})[1]["observer"]

    def vote(self, key, *marks):
        status, reply = self.ask("vote", {"key": key, "marks": marks})
        return "saved" if status == 200 else (reply or {}).get("refused", status)

    def close(self):
        self._connection.close()


if __name__ == "__main__":
    room = Room(Path(sys.argv[1]), repeats=8, timing={"grey": 0, "vote": 0})
    print(room.server.url, flush=True)
    while room.presenter.phase is not Phase.FINISHED:
        if room.presenter.phase in WAITING and len(room.poll.phones) == CROWD:
            room.presenter.proceed()
        room.presenter.tick()
        room.station.time += 0.02
        time.sleep(0.005)
    print("finished", flush=True)
    sys.stdin.read()
