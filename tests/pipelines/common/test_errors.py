import pickle

import pytest
from distributed import Client

from knockon.pipelines.common import Command, KnockonError, did_you_mean

IN_SHELL = "Run: knockon run --lake lake --force"
IN_PYTHON = 'Run: knockon.run(lake="lake", force=True)'


def mistake():
    return KnockonError("Run: ", Command("run", lake="lake", force=True))


def test_an_error_keeps_both_spellings_however_often_it_is_reworded_or_pickled():
    assert str(mistake()) == IN_SHELL
    for error in (mistake().for_python().for_python(), pickle.loads(pickle.dumps(mistake().for_python()))):
        assert (str(error), error.with_flags, str(error.for_python())) == (IN_PYTHON, IN_SHELL, IN_PYTHON)


def test_an_error_keeps_its_options_on_the_way_back_from_a_dask_worker():
    def fail():
        raise KnockonError("Run: ", Command("run", lake="lake", force=True))

    # Over TCP the error is serialised, as it is between processes.
    local = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with (
        Client(
            n_workers=1, set_as_default=False, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local
        ) as client,
        pytest.raises(KnockonError) as raised,
    ):
        client.submit(fail).result()
    assert (str(raised.value), str(raised.value.for_python())) == (IN_SHELL, IN_PYTHON)


def test_only_a_near_name_is_suggested():
    assert did_you_mean("lges", ["legs", "flights"]) == "Did you mean legs?"
    assert did_you_mean("weather", ["legs", "flights"], "See the list.") == "See the list."
