#!/usr/bin/env python3
"""Compares `movetime gpss` with the reports that GPSS World printed.

usage: compare.py MOVETIME FOLDER

A pair is NAME.gps with NAME.gpr, or with a report as text in NAME.txt, anywhere below FOLDER.
NAME.commands, if there is one, has the commands that the user typed, one to a line. A pair matches
if one of the run's reports has the same words and figures, line for line. The exit code is 1 unless
all pairs match.

These do not count, since they depend on settings or on the program that showed the report: blanks,
trailing zeros, the mark of an open class, the order and layout of a transaction's parameters,
tables with no entries, and the names if the report has no such section.
"""

import difflib
import pathlib
import re
import subprocess
import sys

BREAKS = {"par": "\n", "line": "\n", "row": "\n", "tab": " ", "cell": " "}


def text_of(report):
    text = report.read_bytes().decode("latin-1")
    start = re.search(r"\{\\u?rtf", text)
    if not start:
        return text
    rtf = text[start.start():].split("\0")[0]
    return re.sub(r"\\([a-z]+)-?\d* ?|[{}\r\n]", lambda it: BREAKS.get(it[1], ""), rtf)


def lines_of(report):
    """The lines of a report, with all parameters of a transaction on its line and sorted."""
    lines, heading = [], ""
    for line in report.splitlines():
        words = [re.sub(r"(?<=\d)\.0+$|(\.\d*[1-9])0+$", r"\1", it) for it in line.split() if it != "_"]
        if words[:1] in (["TABLE"], ["CEC"], ["FEC"], ["SAVEVALUE"]):
            heading = words[0]
        elif not words or heading == "TABLE" and words[1:] == ["0", "0", "0"]:
            continue
        elif heading in ("CEC", "FEC"):
            if len(words) >= 6 and words[:6] != lines[-1][0]:
                lines.append((words[:6], []))
            if len(words) != 6:
                lines[-1][1].append(" ".join(words[-2:]))
            continue
        lines.append((words, []))
    return [" ".join(words + sorted(parameters)) for words, parameters in lines]


def reports_in(text):
    return [lines_of(report) for report in re.split(r"(?=START TIME\s+END TIME)", text)[1:]]


def differences(movetime, model, report):
    typed = model.with_suffix(".commands")
    commands = typed.read_text().splitlines() if typed.exists() else []
    arguments = [f"--command={command}" for command in commands]
    run = subprocess.run([movetime, "gpss", model, *arguments], capture_output=True, text=True)
    theirs = reports_in(text_of(report))
    if not theirs:
        return [f"{report} holds no report"]
    printed = run.stdout
    if "NAME VALUE" not in theirs[0]:
        printed = re.sub(r" +NAME +VALUE\n.*?\n\n", "", printed, flags=re.S)
    diffs = [
        list(difflib.unified_diff(theirs[0], ours, "GPSS World", "movetime", lineterm="", n=0))
        for ours in reports_in(printed)
    ]
    return min(diffs, key=len) if diffs else run.stderr.splitlines() or ["no report was printed"]


def main(movetime, folder):
    models = sorted(it for it in pathlib.Path(folder).rglob("*") if it.suffix.lower() == ".gps")
    pairs = matches = 0
    for model in models:
        report = next(filter(pathlib.Path.exists, map(model.with_suffix, [".gpr", ".txt"])), None)
        if report:
            found = differences(movetime, model, report)
            pairs += 1
            matches += not found
            if found:
                print(model, *found[:12], sep="\n    ")
    print(f"{matches} of {pairs} pairs match")
    return 0 if 0 < pairs == matches else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
