"""The tables of what was recorded about the observers and the rooms."""

from quadview.session.analysis.results import Analysis, Table
from quadview.session.text import listed
from quadview.session.votes.details import BELOW_NORMAL, VISION_ITEMS

_Records = dict[str, dict[str, str]]  # each observer's values, by item


def add_records(analysis: Analysis) -> None:
    people, rooms = (_records(analysis, about) for about in ("observer", "room"))
    if any(people.values()):
        analysis.details["observer_records"] = people
        analysis.tables.append(_table("The panel", "Observer", people))
    if any(rooms.values()):
        analysis.details["room_records"] = rooms
        shared = {
            listed([name for name in rooms if rooms[name] == room], 50): room
            for room in rooms.values()
        }
        analysis.tables.append(_table("Viewing conditions", "Observers", shared))
    if failed := [
        name
        for name, record in people.items()
        if name not in analysis.rejected and BELOW_NORMAL in map(record.get, VISION_ITEMS)
    ]:
        analysis.notes.append(
            f"the vision of {listed(failed, 20)} was below normal; their votes still count"
        )


def _records(analysis: Analysis, about: str) -> _Records:
    details = analysis.votes.details
    return {
        name: {d.item: d.value for d in details.get(name, ()) if d.about == about}
        for name in analysis.votes.observers
    }


def _table(title: str, heading: str, records: _Records) -> Table:
    items = list(dict.fromkeys(item for record in records.values() for item in record))
    rows = [[name, *(record.get(item, "–") for item in items)] for name, record in records.items()]
    return Table(title, "", (heading, *items), rows, 1 + len(items))
