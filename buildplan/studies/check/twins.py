"""Which of the rows that name one role are twins, and which are a pair."""

from buildplan.circuits.circuit import Position
from buildplan.errors import InputError
from buildplan.studies.check.entries import Entry


def by_twin(entries: list[Entry], twins: tuple[Position, ...]) -> list[list[Entry]]:
    """The rows of each twin. One part or pair serves them all."""
    count = len(twins)
    if count > 1 and all(entry.twin for entry in entries):
        for entry in entries:
            if (entry.twin or 0) > count:
                raise entry.refused(f"there are only {count} of {entry.role}. Number them from 1.")
        numbered = [[entry for entry in entries if entry.twin == twin + 1] for twin in range(count)]
        groups = [group for own in numbered for group in _in_pairs(own)]
        if any(len(_in_pairs(own)) > 1 for own in numbered):
            raise _repeated(next(_in_pairs(own) for own in numbered if len(_in_pairs(own)) > 1), 1)
    else:
        groups = _in_pairs(entries)
    if len(groups) == count:
        return groups
    if len(groups) == 1 and not (entries[0].twin and count > 1):
        return groups * count
    if len(groups) > count:
        raise _repeated(groups, count)
    raise entries[-1].refused(
        f"{entries[-1].role} has {count} twins, and the table gives {len(groups)}. Give each a row, "
        "or one row without a twin's number for them all."
    )


def _in_pairs(entries: list[Entry]) -> list[list[Entry]]:
    groups: list[list[Entry]] = []
    waiting: list[Entry] = []
    for entry in entries:
        if not entry.join or len(entry.values) != 1:
            groups.append([entry])
        elif waiting:
            if entry.join != waiting[0].join:
                raise entry.refused(f"its join differs from that of row {waiting[0].row}. Make them alike.")
            waiting.append(entry)
            waiting = []
        else:
            groups.append(waiting := [entry])
    if waiting:
        raise waiting[0].refused("it has a join, but no second part. Add that row, or clear the join.")
    return groups


def _repeated(groups: list[list[Entry]], room: int) -> InputError:
    extra = groups[room][0]
    return extra.refused(
        f"{extra.role} of this section is already given in row {groups[0][0].row}. Remove one; or, "
        "for a pair, write series or parallel beside both in a column headed join."
    )
