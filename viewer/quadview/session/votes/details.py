"""The optional record of an observer and of the room, which the report prints."""

from typing import Literal, NamedTuple

from quadview.session.planning.plan import Plan

ROOM_ITEMS = {"display": "Display", "distance": "Viewing distance", "lighting": "Lighting"}
RESULT_SHOWN = "result shown after"
BELOW_NORMAL = "below normal"
VISION_ITEMS = {
    "Visual acuity": ("normal", "normal with correction", BELOW_NORMAL),
    "Colour vision": ("normal", BELOW_NORMAL),
}


class Detail(NamedTuple):
    """One entry of a session's record: with the session's id, a row of the table ``details``."""

    about: Literal["observer", "room", "session"]  # the last is written by Quadview alone
    item: str  # such as a question
    value: str


def planned_room(plan: Plan) -> list[Detail]:
    values = plan.room.model_dump()
    return [Detail("room", item, values[key]) for key, item in ROOM_ITEMS.items() if values[key]]
