"""Decides what to send from the outbox, and when an entry is done. It has no socket and no clock of its own."""

import logging
from dataclasses import dataclass, field
from typing import NamedTuple

from gateway.archive import chunks, events, outbox, progress
from gateway.archive.database import Archive
from gateway.archive.outbox import EVENT, Entry, Key
from gateway.publishing import messages
from gateway.publishing.messages import Message
from station.core.arrays import DAY_S
from station.core.times import iso_time

log = logging.getLogger(__name__)

_AWAITED = (EVENT, "day", "drift", "hour", "interval")  # after an outage, the few rows that say the most go first
SUMMARIES = ("year", "month")  # an older bridge or access list ignores these, and that must hold up nothing else
PERIODS = (*_AWAITED, *SUMMARIES)
_WINDOW_ROWS = 400  # awaiting receipts; with one more day's, still under the 1,000 that Mosquitto queues
_MOST_AWAITED_ROWS = 2500  # records that come without a pause put off the probe, and would fill the memory
_RECENT_DAYS = 2  # these are sent as they change, whatever the backlog and whether or not a bridge answers
_PATIENCE_S = (10, 120)  # for a receipt: at first, and at the most
_MOST_SUMMARIES, _SUMMARY_PATIENCE_S = 60, 6 * 3600


class Receipt(NamedTuple):
    period: str
    tag: str
    time_s: int
    revision: int
    refusal: str = ""


class Outgoing(NamedTuple):
    key: Key
    message: Message


@dataclass
class _Flight:
    """An outbox entry that has been sent."""

    entry: Entry
    unanswered: dict[int, Message] = field(default_factory=dict)


class Delivery:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._flights: dict[Key, _Flight] = {}
        self._again: list[Outgoing] = []
        self._quiet_since_s = 0.0
        self._patience_s = _PATIENCE_S[0]
        self._summaries_sent_s, self._summary_patience_s = 0.0, _PATIENCE_S[0]
        self.unanswered = False  # rows were sent, and no receipt came

    def receive(self, receipts: list[Receipt], offset_s: int, now_s: float) -> None:
        if not receipts:
            return
        self._quiet_since_s, self._patience_s = now_s, _PATIENCE_S[0]
        if any(each.period in SUMMARIES for each in receipts):
            self._summary_patience_s = _PATIENCE_S[0]
        by_key: dict[Key, list[Receipt]] = {}
        for receipt in receipts:
            by_key.setdefault(messages.key_of(*receipt[:4]), []).append(receipt)
        with self._archive.transaction():
            for key, of_key in by_key.items():
                self._settle(key, of_key)
                self._report_refusals(of_key, offset_s)
        if self.unanswered:
            log.info("receipts are arriving again")
            self.unanswered = False
            self._flights.clear()  # what is still unanswered was dropped on the way

    def wait_longer(self, now_s: float) -> None:
        """The broker does not have everything yet, so no receipt is overdue."""
        self._quiet_since_s = now_s

    def doubt_recent(self) -> None:
        """The broker has lost its memory, and maybe the receipt for an old revision that was written late."""
        messages.send_again(self._archive, self._first_recent_day() * DAY_S + 1)
        self._flights.clear()

    def due(self, offset_s: int, now_s: float) -> list[Outgoing]:
        """What to publish now."""
        if all(key.period in SUMMARIES for key in self._flights) and not self.unanswered:
            self._quiet_since_s = now_s
        overdue = now_s - self._quiet_since_s > self._patience_s
        due, self._again = self._again, []
        with self._archive.transaction(write=False):
            first_recent = self._first_recent_day()
            for period in _AWAITED:
                for entry in outbox.newest(self._archive, period, 50, 0 if period == EVENT else first_recent):
                    due += self._launch(entry, offset_s)
            if overdue:
                due += self._probe(first_recent, offset_s, now_s)
            elif self._awaited_rows() > _MOST_AWAITED_ROWS:
                self._forget_older(first_recent)
            if not self.unanswered:
                due += self._backlog(offset_s) + self._summaries(offset_s, now_s)
        return due

    def _summaries(self, offset_s: int, now_s: float) -> list[Outgoing]:
        flying = [key for key in self._flights if key.period in SUMMARIES]
        if flying and now_s - self._summaries_sent_s > self._summary_patience_s:
            self._summary_patience_s = min(2 * self._summary_patience_s, _SUMMARY_PATIENCE_S)
            self._flights = {key: flight for key, flight in self._flights.items() if key not in flying}
        waiting = (entry for period in SUMMARIES for entry in outbox.newest(self._archive, period, _MOST_SUMMARIES))
        due = [each for entry in waiting for each in self._launch(entry, offset_s)]
        self._summaries_sent_s = now_s if due else self._summaries_sent_s
        return due

    def _first_recent_day(self) -> int:
        span = progress.span(self._archive)
        return chunks.day_of(span.until_s) - _RECENT_DAYS if span else 0

    def _backlog(self, offset_s: int) -> list[Outgoing]:
        due: list[Outgoing] = []
        room = _WINDOW_ROWS - self._awaited_rows()
        for period in _AWAITED if room > 0 else ():
            for entry in outbox.newest(self._archive, period, len(self._flights) + room):
                due += self._launch(entry, offset_s)
                if len(due) >= room:
                    return due
        return due

    def _launch(self, entry: Entry, offset_s: int) -> list[Outgoing]:
        """The entry's rows that are not on their way already."""
        flight = self._flights.get(entry.key)
        if flight is None or flight.entry.since != entry.since:
            flight, since = _Flight(entry), entry.since
        elif flight.entry.revision == entry.revision:
            return []
        else:
            since = flight.entry.revision + 1
        fresh = messages.compose(self._archive, entry.key, since, offset_s)
        self._flights[entry.key] = _Flight(entry, flight.unanswered | {message.time_s: message for message in fresh})
        return [Outgoing(entry.key, message) for message in fresh]

    def _awaited_rows(self) -> int:
        return sum(len(flight.unanswered) for key, flight in self._flights.items() if key.period in _AWAITED)

    def _forget_older(self, first_recent: int) -> None:
        """They stay in the outbox, and go again with the backlog."""
        self._flights = {
            key: flight for key, flight in self._flights.items() if key.day >= first_recent or key.period == EVENT
        }

    def _probe(self, first_recent: int, offset_s: int, now_s: float) -> list[Outgoing]:
        """Send one row again. Until it is answered, sending the whole backlog would only waste a costly link."""
        if not self.unanswered:
            log.warning("no receipt for what was sent: is `heliogate bridge` running? The rows stay in the outbox")
        self.unanswered = True
        self._quiet_since_s, self._patience_s = now_s, min(2 * self._patience_s, _PATIENCE_S[1])
        self._forget_older(first_recent)
        for period in reversed(_AWAITED):
            for entry in outbox.newest(self._archive, period, 1):
                return [Outgoing(entry.key, messages.compose(self._archive, entry.key, entry.since, offset_s)[-1])]
        return []

    def _settle(self, key: Key, receipts: list[Receipt]) -> None:
        flight = self._flights.get(key)
        awaited = flight.unanswered if flight else {}
        present = messages.revisions(self._archive, key)
        if key.period == EVENT and not present:
            self._renew_events(receipts[0].time_s)
        outdated, overtaken = False, {}
        for receipt in receipts:
            sent = awaited.get(receipt.time_s)
            if sent is None:
                outdated |= present.get(receipt.time_s, receipt.revision) != receipt.revision
            elif sent.revision == receipt.revision:
                del awaited[receipt.time_s]
            elif "replace_s" in sent.payload:
                outdated = True
            else:
                overtaken[sent.time_s] = sent
        # Receipts of two bridges come in any order, so the old revision may lie on top. The entry waits for the repeat.
        awaited |= overtaken
        self._again += [Outgoing(key, sent) for sent in overtaken.values()]
        if outdated:
            # An older revision was written late, and may have deleted its neighbours on the way.
            outbox.queue(self._archive, key, list(present.values()), since=0)
            self._flights.pop(key, None)
        elif flight and not awaited:
            del self._flights[key]
            entry = outbox.entry(self._archive, key)
            if entry == flight.entry:
                outbox.clear(self._archive, key)
            elif entry and entry.since == flight.entry.since:
                outbox.queue(self._archive, key, list(present.values()), since=flight.entry.revision + 1)

    def _renew_events(self, time_s: int) -> None:
        """An event that has since been revised was written, perhaps over its successor."""
        for event_id in events.ids_at(self._archive, time_s):
            outbox.queue(self._archive, Key(EVENT, "", event_id), [event_id])
            self._flights.pop(Key(EVENT, "", event_id), None)

    def _report_refusals(self, receipts: list[Receipt], offset_s: int) -> None:
        refused = [receipt for receipt in receipts if receipt.refusal]
        if not refused:
            return
        first = refused[0]
        message = (
            f"InfluxDB refused the {first.period} row of {iso_time(first.time_s, offset_s)}: {first.refusal}. "
            "It and any others stay in the archive; mend the cause, then run `heliogate republish`"
        )
        if first.period == EVENT:
            log.warning("%s", message)  # an event about an event would be refused in its turn
        elif span := progress.span(self._archive):
            # Dated by the station's newest day, so that a refused decade is one event.
            day_s = chunks.day_of(span.until_s) * DAY_S
            events.add(self._archive, day_s, "refused", first.period, message)
