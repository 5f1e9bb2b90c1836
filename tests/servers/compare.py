"""Serves the same schemas with vLLM under each back end in turn, and prints a table. `.ci/servers compare` runs it."""

import contextlib
import io

from load import schemas
from servers import command_in, serving


def main() -> None:
    ours = command_in("vllm.md")
    theirs = ours.replace("AUFBAU_VLLM=1", "") + " --structured-outputs-config.backend "
    print("| back end | whole answers, % | tokens a second |\n| --- | ---: | ---: |")
    for name, command in [("Aufbau", ours), ("XGrammar", theirs + "xgrammar"), ("llguidance", theirs + "guidance")]:
        with contextlib.redirect_stdout(io.StringIO()), serving(command, "--served-model-name", "model") as server:
            _, (whole, speed) = (
                schemas(server, lambda case: {"structured_outputs": {"json": case.value}}, numbers)
                for numbers in (range(1000, 1016), range(120))
            )
        print(f"| {name} | {100 * whole:.0f} | {speed:.0f} |", flush=True)


if __name__ == "__main__":
    main()
