"""Wide tables: a row for each stimulus and a column for each observer, or the other way round."""

from collections.abc import Container

from quadcodec.errors import InputError
from quadview.session.votes.readers.cells import (
    Row,
    heading,
    is_missing,
    is_number,
    measures,
    number,
)
from quadview.session.votes.readers.long_table import columns_of
from quadview.session.votes.readers.names import NameSplitter
from quadview.session.votes.readers.summary_rows import SUMMARIES, without_summary_rows
from quadview.session.votes.vote_set import Key, Rating, VoteSet

_MOST_TEXT_CELLS = 3  # in a row of votes, after its first: more names, a remark
_UNREADABLE = (
    "no votes were found: expected a header such as observer,source,condition,score, or a row "
    "of scores for each stimulus"
)


def read_matrix(every_row: list[Row], splitter: NameSplitter) -> VoteSet:
    rows = [row for row in every_row if row.width]
    start = next((n for n, row in enumerate(rows) if _holds_votes(row)), None)
    if start is None:
        raise InputError(f"line {rows[0].line if rows else 1}: {_UNREADABLE}")
    if _numbers_observers(rows[start]):
        start += 1
    # A title above the header is narrower than the table.
    width = max((row.width for row in rows[start : start + 20]), default=0)
    titles = [n for n in range(start) if sum(map(bool, rows[n].cells)) > max(width // 2, 1)]
    if not titles:
        return _without_header([r for r in every_row if r.line >= rows[start].line], splitter)
    # Prefer varied cells to a row of units, and an early row to a row of votes with a typo.
    header = max(
        (rows[n] for n in titles),
        key=lambda row: (0 in columns_of(row).values(), len(set(row.cells)), -row.line),
    )
    body = [
        row
        for n, row in enumerate(rows)
        if row.line > header.line and (n not in titles or any(map(is_number, row.cells)))
    ]
    votes = _with_header(header, body, splitter)
    units = [rows[n].line for n in titles if rows[n].line > header.line and rows[n] not in body]
    votes.notes += [f"line {line} was skipped as a row of units" for line in units]
    return votes


def _holds_votes(row: Row) -> bool:
    filled = [cell for cell in row.cells[1:] if not is_missing(cell)]
    numbers = sum(map(is_number, filled))
    return numbers > 0 and len(filled) - numbers <= min(numbers + 1, _MOST_TEXT_CELLS)


def _numbers_observers(row: Row) -> bool:
    """Whether this is a header whose observers have numbers for names."""
    codes = row.cells[1 : row.width]
    counting = len(codes) > 2 and codes == [str(n + 1) for n in range(len(codes))]
    return 0 in columns_of(row).values() or (counting and not is_number(row.cells[0]))


def _with_header(header: Row, rows: list[Row], splitter: NameSplitter) -> VoteSet:
    known, votes = columns_of(header), VoteSet()
    by_observer = known.get("observer") == 0
    labels = {known[key] for key in ("source", "condition", "stimulus") if key in known} or {0}
    rows = [row for row in rows if row.cells != header.cells]
    is_nameless = not known and bool(header.cells[0]) and _are_votes([r.cell(0) for r in rows])
    if not is_nameless:
        rows = without_summary_rows(rows, labels, votes.notes)
    name_column = known.get("stimulus", known.get("condition", min(labels)))
    names = [row.cell(name_column) for row in rows]
    if is_nameless:
        names, labels = [f"stimulus {n + 1}" for n in range(len(rows))], set()
        votes.notes.append("no column names the stimuli, so they are numbered by row")
    columns = _vote_columns(header, rows, labels | {known.get("kbps"), known.get("psnr")}, votes)
    names_source = "source" in known and name_column != known["source"]
    keys = {}
    if by_observer or not names_source or (splitter.rule and "condition" not in known):
        keys = splitter.split(columns.values() if by_observer else names)
    for row, name in zip(rows, names, strict=True):
        _check_cells(row, header, min(labels, default=0))
        if not name:
            raise row.error("the row has no name")
        key: Key = keys.get(name, ("", name))
        if names_source:
            key = row.cell(known["source"]), key[1]
        for column, title in columns.items():
            score = number(row, row.cell(column), f"under {title!r}, the score")
            vote = (name, *keys[title]) if by_observer else (title, *key)
            votes.ratings.append(Rating(*vote, score))
        if not by_observer and known.keys() & {"kbps", "psnr"}:
            cells = row.cell(known.get("kbps")), row.cell(known.get("psnr"))
            votes.measures[key] = measures(row, *cells)
    return votes


def _are_votes(cells: list[str]) -> bool:
    """Whether a column holds votes. Numbers that serve as names are whole and all different."""
    numbers = list(filter(is_number, cells))
    serial = all(map(str.isdigit, numbers)) and len(set(numbers)) == len(cells)
    return 2 * len(numbers) > len(cells) and not serial


def _vote_columns(
    header: Row, rows: list[Row], taken: Container[int | None], votes: VoteSet
) -> dict[int, str]:
    columns: dict[int, str] = {}
    for column, title in enumerate(header.cells):
        if not title or column in taken or heading(title) in SUMMARIES:
            continue
        if not any(is_number(row.cell(column)) for row in rows):
            votes.notes.append(f"the column {title!r} holds no numbers, and is left out")
            continue
        if title in columns.values():
            votes.notes.append(f"several columns are headed {title!r}; they count as repeats")
        columns[column] = title
    if not columns:
        raise header.error("it holds only summaries; the observers' own votes are needed")
    return columns


def _check_cells(row: Row, header: Row, first_name: int) -> None:
    for column, cell in enumerate(row.cells):
        # An unnamed column before the names is the row number that pandas and R write.
        if cell and not header.cell(column) and column > first_name:
            raise row.error(
                f"{cell!r}, in column {column + 1}, has no heading; a number with a decimal comma "
                "must be in quotation marks"
            )


def _without_header(rows: list[Row], splitter: NameSplitter) -> VoteSet:
    """Observers are numbered by column, and stimuli by row if they have no names."""
    votes, count, firsts = VoteSet(), 0, [row.cells[0] for row in rows if row.width]
    named = 2 * sum(is_number(cell) or is_missing(cell) for cell in firsts) <= len(firsts)
    keys = {}
    if named:
        kept = without_summary_rows([row for row in rows if row.width], {0}, votes.notes)
        lines = {row.line for row in kept}
        rows = [row for row in rows if row.line in lines or not row.width]
        keys = splitter.split(row.cells[0] for row in kept)
    width = max((row.width for row in rows), default=0)
    for row in rows:
        if not row.width:
            if len(row.cells) == 2 < width:  # a lone comma starts the next repetition
                count = 0
            continue
        if len(row.cells) < width:
            raise row.error(f"it has {len(row.cells)} cells, but other rows have {width}")
        count += 1
        key = keys[row.cells[0]] if named else (f"stimulus {count}", "")
        votes.ratings += [
            Rating(f"o{column + 1:02}", *key, number(row, cell, "the score"))
            for column, cell in enumerate(row.cells[named:width])
        ]
    votes.notes.append("the table has no header, so each column is taken as an observer")
    return votes
