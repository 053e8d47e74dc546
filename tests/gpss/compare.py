#!/usr/bin/env python3
"""Compares `movetime gpss` with the reports that GPSS World printed.

usage: compare.py MOVETIME FOLDER

A pair is NAME.gps with NAME.gpr, or with a report as text in NAME.txt, anywhere below FOLDER.
NAME.commands, if there is one, has the commands that the user typed, one to a line. A pair matches
if one of the run's reports has the same words and figures, line for line. The exit code is 1 unless
all pairs match.

Only blanks and the order of a transaction's parameters do not count. Two sorts of report need more
allowance, and the output names each pair that got one:

- A report with no NAME section is compared without the names.
- A report that repeats a transaction's columns for each parameter was laid out by a front end of
  GPSS World. It has no mark for an open class, no tables without entries, and no trailing zeros in
  parameters.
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


def lines_of(report, is_front_end):
    """The lines of a report, with all parameters of a transaction on its line and sorted."""
    lines, heading = [], ""
    for words in filter(None, map(str.split, report.splitlines())):
        if words[0] in ("TABLE", "USER", "XACT", "NUMERIC", "LOGICSWITCH", "SAVEVALUE", "CEC", "FEC"):
            heading = words[0]
        elif heading == "TABLE" and is_front_end:
            if words[1:] == ["0.000", "0.000", "0"]:
                continue
            words = [word for word in words if word != "_"]
        elif heading in ("CEC", "FEC"):
            if len(words) >= 6 and words[:6] != lines[-1][0]:
                lines.append((words[:6], []))
            if len(words) != 6:
                value = re.sub(r"\.0+$|(\.\d*[1-9])0+$", r"\1", words[-1]) if is_front_end else words[-1]
                lines[-1][1].append(" ".join(words[-2:-1] + [value]))
            continue
        lines.append((words, []))
    return [" ".join(words + sorted(parameters)) for words, parameters in lines]


def reports_in(text):
    return re.split(r"(?=START TIME\s+END TIME)", text)[1:]


def repeats_transactions(report):
    chains = re.split(r"[CF]EC XN", report, maxsplit=1)[1:]
    rows = [words[:6] for words in map(str.split, "".join(chains).splitlines()) if len(words) >= 6]
    return any(row == after for row, after in zip(rows, rows[1:]))


def compare(movetime, model, report):
    """The differences, and the allowances that were made."""
    typed = model.with_suffix(".commands")
    commands = typed.read_text().splitlines() if typed.exists() else []
    arguments = [f"--command={command}" for command in commands]
    run = subprocess.run([movetime, "gpss", model, *arguments], capture_output=True, text=True)
    reports = reports_in(text_of(report))
    if not reports:
        return [f"{report} holds no report"], []
    is_front_end = repeats_transactions(reports[0])
    theirs, printed = lines_of(reports[0], is_front_end), run.stdout
    allowances = ["it has the layout of a front end"] if is_front_end else []
    if "NAME VALUE" not in theirs:
        printed, count = re.subn(r" +NAME +VALUE\n.*?\n\n", "", printed, flags=re.S)
        allowances += ["it has no NAME section"] if count else []
    diffs = [
        list(difflib.unified_diff(theirs, ours, "GPSS World", "movetime", lineterm="", n=0))
        for ours in (lines_of(it, is_front_end) for it in reports_in(printed))
    ]
    return min(diffs, key=len, default=run.stderr.splitlines() or ["no report was printed"]), allowances


def main(movetime, folder):
    models = sorted(it for it in pathlib.Path(folder).rglob("*") if it.suffix.lower() == ".gps")
    pairs = matches = 0
    for model in models:
        report = next(filter(pathlib.Path.exists, map(model.with_suffix, [".gpr", ".txt"])), None)
        if report:
            found, allowances = compare(movetime, model, report)
            pairs += 1
            matches += not found
            if found:
                print(model, *found[:12], sep="\n    ")
            elif allowances:
                print(f"{report} matches with an allowance:", " and ".join(allowances))
    print(f"{matches} of {pairs} pairs match")
    return 0 if 0 < pairs == matches else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
