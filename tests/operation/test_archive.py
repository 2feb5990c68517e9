import contextlib
import gzip
import io
import tracemalloc
from datetime import UTC, datetime

import pytest

from backup import archive, schema


def written(members, version=archive.FORMAT):
    out = io.BytesIO()
    with archive.writing(out, archive.ArchiveHeader(version, datetime(2026, 8, 5, tzinfo=UTC), [], {})) as writer:
        for name, data in members:
            writer.add(name, data)
    return out.getvalue()


def read(data):
    with archive.reading(io.BytesIO(data)) as (_header, members):
        return [(member.name, member.read()) for member in members]


MEMBERS = [("tables/a/000001.jsonl", b"[1]\n"), ("files/" + "長い名前" * 40, b""), ("files/b", bytes(range(256)))]


def test_no_cut_and_no_flipped_bit_gives_other_contents():
    whole = written(MEMBERS)
    assert read(whole) == MEMBERS
    for place in range(len(whole)):
        with pytest.raises(archive.Damaged):
            read(whole[:place])
        with contextlib.suppress(archive.Damaged):  # gzip's header has bytes that mean nothing.
            assert read(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]) == MEMBERS


def test_a_member_taken_out_is_noticed():
    tar = gzip.decompress(written(MEMBERS))
    with pytest.raises(archive.Damaged, match="checksum"):
        read(gzip.compress(tar[:1024] + tar[2048:]))


@pytest.mark.parametrize(
    "data", [b"", b"contract_no,month\n", gzip.compress(b"text", mtime=0), gzip.compress(bytes(2048), mtime=0)]
)
def test_another_kind_of_file_is_refused(data):
    with pytest.raises(archive.Damaged, match="not a backup"):
        read(data)


def test_a_later_format_or_a_later_migration_asks_for_an_upgrade():
    with pytest.raises(archive.BackupError, match="later release"):
        read(written([], version=archive.FORMAT + 1))
    with pytest.raises(archive.BackupError, match="later release"):
        schema.tables([("billing", "9999_future")])


def test_memory_does_not_grow_with_the_number_of_files():
    def peak(count):
        data = written((f"files/{number}", b"") for number in range(count))
        tracemalloc.start()
        with archive.reading(io.BytesIO(data)) as (_header, members):
            assert sum(1 for _member in members) == count
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(2000) < peak(500) + 100_000
