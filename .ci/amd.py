"""Holds the figures of AMD's shader compiler, read from standard input, against the kernels' budgets.

Each line is a kernel's path, then tab-separated `name=value` pairs. The one argument is the chip.
"""

import sys
from pathlib import Path

MOST_REGISTERS = 64
NONE_ALLOWED = ["Spilled SGPRs", "Spilled VGPRs", "Scratch size"]
# The kernel with a lane per joint, for blend layers of exact clips with slerp.
HARDWARE_KERNEL = ["// #import blend/per_group", "const LAYERS = 4u;", "const ALL_MODES = false;",
                   "const CIRCULAR = false;", "const COMPRESSED = false;"]


def main(chip: str) -> int:
    faults: list[str] = []
    kernels, registers = 0, list[int]()
    for line in sys.stdin:
        path, *pairs = line.rstrip("\n").split("\t")
        if not pairs:
            continue
        figures = {name: int(value) for name, value in (pair.split("=") for pair in pairs)}
        kernels += 1
        faults += [f"{path}: {name} is {figures[name]}" for name in NONE_ALLOWED if figures[name] > 0]
        text = Path(path).read_text()
        if all(mark in text for mark in HARDWARE_KERNEL):
            registers.append(figures["VGPRs"])
    if not registers:
        faults.append("the hardware kernel is not among them")
    elif chip == "navi21" and max(registers) > MOST_REGISTERS:
        faults.append(f"the hardware kernel takes {max(registers)} vector registers")
    print(f"{chip}: {kernels} kernels; the hardware kernel takes {sorted(set(registers))} vector registers")
    for fault in faults:
        print(f"{chip}: {fault}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
