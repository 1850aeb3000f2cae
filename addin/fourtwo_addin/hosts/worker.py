"""The process that answers a spreadsheet: a line of JSON in, a line of JSON out, until its input closes.

With --progress, lines such as {"stage": "refining the best"} may come before an answer. The component of
an earlier installation takes any line for the answer, and does not ask for them.
"""

import json
import os
import sys

from fourtwo_addin import call
from fourtwo_addin.engine import progress


def main(shows_progress: bool) -> None:
    # Whatever a library prints must not be taken for an answer.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="ascii", buffering=1)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(message: object) -> None:
        answers.write(json.dumps(message) + "\n")

    def send_stage(stage: str) -> None:
        if shows_progress:
            send({"stage": stage})

    send("ready")
    with progress.reported_to(send_stage):
        for line in sys.stdin.buffer:
            name, *arguments = json.loads(line)
            send(call(name, *arguments))


if __name__ == "__main__":
    main("--progress" in sys.argv[1:])
