"""What a phone can ask for. Every path starts with the room's secret, and no reply names a
source or a condition."""

import secrets
from http import HTTPStatus
from typing import Annotated, Any

from flask import Flask, Response, abort, jsonify, request
from pydantic import BaseModel, Field, StrictInt, ValidationError

from quadcodec.errors import InputError
from quadcodec.files import asset_path
from quadview.session.phones.poll import Poll, RefusedError
from quadview.session.phones.rate_limit import RateLimit
from quadview.session.planning.methods import LETTERS
from quadview.session.votes.records import ObserverSession

LARGEST_REQUEST = 1024  # bytes of a body
_COOKIE, _TOKEN_BYTES, _COOKIE_SECONDS = "phone", 24, 30 * 24 * 3600
_FILES = {"index.html": "text/html", "phone.js": "text/javascript", "phone.css": "text/css"}
_WORDS = {"your_name", "join", "watch", "send", "saved", "too_late", "offline", "thanks"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class _Joining(BaseModel):
    name: str = ""


class _Voting(BaseModel):
    key: str
    marks: Annotated[list[StrictInt], Field(min_length=1, max_length=len(LETTERS))]


def make_app(poll: Poll) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = LARGEST_REQUEST
    files = {name: (asset_path("phone") / name).read_bytes() for name in _FILES}
    words = poll.plan.wording.model_dump(include=_WORDS)
    # Until they have joined, a whole class may share one address behind a router.
    phones, strangers = RateLimit(10, 40), RateLimit(100, 1000)

    def token() -> str:
        given = request.cookies.get(_COOKIE, "")
        return given if len(given) == 2 * _TOKEN_BYTES else ""

    def state(phone: ObserverSession | None) -> Response:
        reply: dict[str, Any] = {"words": words, "finished": poll.is_finished}
        if phone is not None:
            reply["observer"] = phone.observer
            if (question := poll.question) is not None:
                ballot = question.ballot
                reply["question"] = ballot._asdict() | {
                    "answers": [answer._asdict() for answer in ballot.answers],
                    "key": question.key,
                    "name": question.name,
                    "voted": poll.vote_of(phone, question.key) is not None,
                }
        return jsonify(reply)

    @app.before_request
    def admit() -> None:
        phone = poll.phone_with(token())
        if not (phones.allows(phone.id) if phone else strangers.allows(request.remote_addr or "")):
            abort(HTTPStatus.TOO_MANY_REQUESTS)
        given = (request.view_args or {}).pop("secret", "").lower()
        if not secrets.compare_digest(given.encode(errors="replace"), poll.secret.encode()):
            abort(HTTPStatus.NOT_FOUND)

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.get("/<secret>/")
    @app.get("/<secret>/<any('phone.js', 'phone.css'):name>")
    def page(name: str = "index.html") -> Response:
        response = Response(files[name], mimetype=_FILES[name])
        # The token comes before joining, so a phone that has to ask twice joins once.
        if name == "index.html":
            response.set_cookie(
                _COOKIE,
                token() or secrets.token_hex(_TOKEN_BYTES),
                _COOKIE_SECONDS,
                path=request.path,
                httponly=True,
                samesite="Lax",
            )
        return response

    @app.get("/<secret>/state")
    def current_state() -> Response:
        return state(poll.phone_with(token()))

    @app.post("/<secret>/join")
    def join() -> Response:
        if not token():
            raise RefusedError("cookies")
        return state(poll.join(token(), _Joining.model_validate_json(request.data).name))

    @app.post("/<secret>/vote")
    def vote() -> Response:
        if (phone := poll.phone_with(token())) is None:
            abort(HTTPStatus.FORBIDDEN)
        given = _Voting.model_validate_json(request.data)
        poll.vote(phone, given.key, given.marks)
        return state(phone)

    @app.errorhandler(RefusedError)
    def refused(error: RefusedError) -> tuple[Response, int]:
        return jsonify(refused=str(error)), HTTPStatus.CONFLICT

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> tuple[Response, int]:
        return jsonify(refused="invalid"), HTTPStatus.BAD_REQUEST

    @app.errorhandler(InputError)
    def unsaved(error: InputError) -> tuple[Response, int]:
        poll.problem = str(error)  # it holds a path, which is for the experimenter alone
        return jsonify(refused="storage"), HTTPStatus.SERVICE_UNAVAILABLE

    return app
