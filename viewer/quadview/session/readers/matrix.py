"""Wide tables: a row for each stimulus and a column for each observer, or the other way round."""

from quadcodec.errors import InputError
from quadview.session.readers.cells import Row, heading, is_missing, is_number, number
from quadview.session.readers.long_table import columns_of
from quadview.session.readers.names import split_names
from quadview.session.votes import Key, Measures, Rating, VoteSet

_SUMMARIES = {"mos", "dmos", "ci", "ci95", "n", "std", "sd", "stdev", "sos", "mean", "average"}
_SUMMARIES |= {"total", "sum", "count", "median", "comment", "comments", "note", "notes"}
_UNREADABLE = (
    "no votes were found: expected a header such as observer,source,condition,score, or a row "
    "of scores for each stimulus"
)


def read_matrix(every_row: list[Row], pattern: str | None) -> VoteSet:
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
        return _without_header([r for r in every_row if r.line >= rows[start].line], pattern)
    # Of two header rows the lower counts, but a first row of votes with a slip in it is no header.
    first = next((n for n in titles if any(map(is_number, rows[n].cells[1:]))), start)
    header = max((n for n in titles if n < first), default=titles[0])
    return _with_header(rows[header], rows[header + 1 :], pattern)


def _holds_votes(row: Row) -> bool:
    cells = row.cells[1:]
    numbers = sum(map(is_number, cells))
    return (
        numbers > 0
        and numbers + sum(map(is_missing, cells)) >= len(cells) - 2
        and (2 * numbers >= sum(not is_missing(cell) for cell in cells))
    )


def _numbers_observers(row: Row) -> bool:
    """Whether this is a header whose observers have numbers for names."""
    codes = row.cells[1 : row.width]
    counting = len(codes) > 2 and codes == [str(n + 1) for n in range(len(codes))]
    return 0 in columns_of(row).values() or (counting and not is_number(row.cells[0]))


def _with_header(header: Row, rows: list[Row], pattern: str | None) -> VoteSet:
    known, votes = columns_of(header), VoteSet()
    by_observer = known.get("observer") == 0
    labels = {known[key] for key in ("source", "condition", "stimulus") if key in known} or {0}
    skipped = labels | {known.get("kbps"), known.get("psnr")}
    columns = {
        column: title
        for column, title in enumerate(header.cells)
        if title and column not in skipped and heading(title) not in _SUMMARIES
    }
    if not columns:
        raise header.error("it holds only summaries; the observers' own votes are needed")
    if twice := [title for title in columns.values() if list(columns.values()).count(title) > 1]:
        votes.notes.append(f"several columns are headed {twice[0]!r}; they count as repeats")
    name_column = known.get("stimulus", known.get("condition", min(labels)))
    rows = [
        row
        for row in rows
        if heading(row.cell(min(labels))) not in _SUMMARIES and row.cells != header.cells
    ]
    names = columns.values() if by_observer else [row.cell(name_column) for row in rows]
    keys = split_names(names, pattern)
    for row in rows:
        _check_cells(row, header, labels)
        name = row.cell(name_column)
        if not name:
            raise row.error("the row has no name")
        key: Key = keys.get(name, ("", name))
        if "source" in known and name_column != known["source"]:
            key = row.cell(known["source"]), name
        for column, title in columns.items():
            score = number(row, row.cell(column), f"under {title!r}, the score")
            vote = (name, *keys[title]) if by_observer else (title, *key)
            votes.ratings.append(Rating(*vote, score))
        if not by_observer and known.keys() & {"kbps", "psnr"}:
            found = (number(row, row.cell(known.get(what)), what) for what in Measures._fields)
            votes.measures[key] = Measures(*found)
    return votes


def _check_cells(row: Row, header: Row, labels: set[int]) -> None:
    for column, cell in enumerate(row.cells):
        # An unnamed column before the names is the row number that pandas and R write.
        if cell and not header.cell(column) and column > min(labels):
            raise row.error(
                f"{cell!r}, in column {column + 1}, has no heading; a number with a decimal comma "
                "must be in quotation marks"
            )


def _without_header(rows: list[Row], pattern: str | None) -> VoteSet:
    """Observers are numbered by column, and stimuli by row if they have no names."""
    first, votes, count = rows[0], VoteSet(), 0
    named = not is_number(first.cells[0]) and not is_missing(first.cells[0])
    keys = split_names([row.cells[0] for row in rows if row.width], pattern) if named else {}
    width = max(row.width for row in rows)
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
