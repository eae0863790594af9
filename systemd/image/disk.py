"""Lays three file systems into one image file, with nothing mounted."""

from pathlib import Path
from subprocess import STDOUT
from typing import NamedTuple

from systemd.image.tools import run

MIB = 2**20
SECTOR = 512


class Partition(NamedTuple):
    label: str
    start_mib: int
    size_mib: int
    kind: str  # the partition table's code

    @property
    def offset(self) -> int:
        return self.start_mib * MIB


BOOT = Partition("BEDSIDE", 4, 124, "0c")
ROOT = Partition("bedside-root", 128, 896, "83")
STATE = Partition("bedside-state", 1024, 512, "83")


def write_disk(image: Path, boot: Path, root: Path) -> None:
    with image.open("wb") as file:
        file.truncate(STATE.offset + STATE.size_mib * MIB)
    rows = [f"{p.start_mib}MiB,{p.size_mib}MiB,{p.kind}\n" for p in (BOOT, ROOT, STATE)]
    run("sfdisk", "--quiet", "--label=dos", image, input="".join(rows))

    # One sector a cluster, to have as many clusters as FAT32 demands.
    geometry = ("-F32", "-s1", f"-h{BOOT.offset // SECTOR}", f"--offset={BOOT.offset // SECTOR}")
    # It warns that the file is larger than the file system.
    run("mkfs.vfat", *geometry, "-n", BOOT.label, image, BOOT.size_mib * 1024, stderr=STDOUT)
    run("mcopy", "-i", f"{image}@@{BOOT.offset}", *sorted(boot.iterdir()), "::")
    _make_ext4(image, ROOT, "-O^has_journal", "-d", root)
    _make_ext4(image, STATE)


def _make_ext4(image: Path, partition: Partition, *options: object) -> None:
    place = f"offset={partition.offset},nodiscard,lazy_itable_init=0,root_owner=0:0"
    run(
        *("mke2fs", "-q", "-F", "-text4", "-b4096", "-L", partition.label, "-E", place),
        *(*options, image, f"{partition.size_mib}M"),
    )
