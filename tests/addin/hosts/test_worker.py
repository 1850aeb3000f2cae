import json
import subprocess

from fourtwo_addin.engine.registry import find
from fourtwo_addin.hosts.libreoffice.install import worker_command
from tests.addin.hosts.cases import arguments_for


def replies_to_a_fit(*options):
    request = json.dumps(["CALIBRATE", *(value for _, value in arguments_for(find("CALIBRATE")))])
    done = subprocess.run([*worker_command(), *options], input=request, capture_output=True, text=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_stages_come_before_the_answer_only_for_a_component_that_asks():
    ready, *stages, block = replies_to_a_fit("--progress")
    assert any("searching" in each["stage"] for each in stages)
    assert block[0][0] == "date"
    # The component of release 0.1 gives no option, and takes the next line for the answer.
    assert replies_to_a_fit() == [ready, block]
