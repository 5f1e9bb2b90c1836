"""Times GLRMask on a job that the step benchmark writes to standard input. All times are in microseconds."""

import json
import signal
import sys
from time import perf_counter

import glrmask
import numpy

MOST_SECONDS = 30


def main() -> None:
    job = json.load(sys.stdin)
    vocabulary = glrmask.Vocab.from_id_to_bytes({id_: bytes(text) for id_, text in enumerate(job["tokens"]) if text})

    # The signal ends the process, which a handler could not do while GLRMask is at work.
    signal.alarm(MOST_SECONDS)
    start = perf_counter()
    constraint = glrmask.Grammar.from_lark(job["lark"]).compile(vocabulary)
    mask = numpy.zeros(constraint.mask_len(), dtype=numpy.int32)
    constraint.start().fill_mask(mask)
    set_up = (perf_counter() - start) * 1e6

    steps: list[float] = []
    for number, program in enumerate(job["programs"]):
        state = constraint.start()
        for token in program:
            start = perf_counter()
            state.fill_mask(mask)
            accepted = state.commit_token(token)
            steps.append((perf_counter() - start) * 1e6)
            if not accepted:
                sys.exit(f"GLRMask refuses program {number}")
    json.dump({"set_up": set_up, "steps": steps}, sys.stdout)


if __name__ == "__main__":
    main()
