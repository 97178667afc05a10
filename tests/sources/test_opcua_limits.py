"""Servers that are stricter than asyncua's, which is made to answer as Parts 4 and 11 allow."""

import numpy as np
import pytest
from asyncua import ua

from ingest.sources import opcua_session
from tests.servers import wait_for
from tests.sources.peers import added, expected, poller
from tests.sources.plc import intercept, refuse, status


@pytest.fixture
def table(shared_plc, own):
    for tag in ("T", "P", "GAS"):
        shared_plc.add(f"{own}.{tag}")
        for time, value in zip(*expected(5), strict=True):
            shared_plc.set(f"{own}.{tag}", value, time)
    return f'kind = "opcua"\nurl = "{shared_plc.url}"\nprefix = "ns=2;s={own}."\ntags = ["T", "P", "GAS"]\n'


def test_a_historian_that_keeps_only_source_times_and_few_continuation_points(bench, table, monkeypatch):
    def strict(request, answer):
        (result,), place = answer, request.NodesToRead[0].ContinuationPoint
        if request.TimestampsToReturn != ua.TimestampsToReturn.Source:
            refuse("BadTimestampsToReturnInvalid")
        held[0] -= bool(place)
        if request.ReleaseContinuationPoints or not result.HistoryData.DataValues:
            return [ua.HistoryReadResult(status("GoodNoData"))]
        # It first asks for more time, and then gives two values.
        result.HistoryData.DataValues, held[0] = result.HistoryData.DataValues[: 2 * bool(place)], held[0] + 1
        result.ContinuationPoint = ua.ua_binary.Primitives.DateTime.pack(request.HistoryReadDetails.StartTime)
        return answer

    held = [0]
    intercept(monkeypatch, "history_read", strict)
    with poller(bench, table) as polled:
        assert (added(polled), polled.problems, held) == (15, {}, [0])


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_limit_on_the_nodes_of_a_request(bench, table, shared_plc, monkeypatch, is_stated):
    def limited(nodes, answer):
        refused.extend([1] * (len(nodes) > 2))
        return refuse("BadTooManyOperations") if len(nodes) > 2 else answer

    refused = []
    for name in ("MaxNodesPerRead", "MaxMonitoredItemsPerCall"):
        shared_plc.state_limit(name, 2 * is_stated)
    intercept(monkeypatch, "read", lambda request, answer: limited(request.NodesToRead, answer))
    intercept(monkeypatch, "create_monitored_items", lambda request, answer: limited(request.ItemsToCreate, answer))
    with poller(bench, table, is_lasting=True) as polled:
        assert (added(polled), polled.problems, len(refused)) == (15, {}, 0 if is_stated else 2)


def test_live_values_go_on_while_the_history_fails_and_it_is_read_later(bench, table, shared_plc, own, monkeypatch):
    monkeypatch.setattr(opcua_session, "_HISTORY_TRIED_EVERY", 0)
    with poller(bench, table, is_lasting=True) as polled:
        with monkeypatch.context() as patch:
            intercept(patch, "history_read", lambda request, answer: refuse("BadTimestampsToReturnInvalid"))
            assert (added(polled), "BadTimestampsToReturnInvalid" in polled.problems["T"]) == (3, True)
            shared_plc.set(f"{own}.T", 555)
            wait_for(lambda: added(polled), 30)
        assert (added(polled), polled.problems) == (12, {})
    np.testing.assert_array_equal(bench.stored("T").values, [*expected(5)[1], 555])


def test_history_can_be_left_out_and_the_sampling_set_and_a_node_that_is_not_monitored_is_read(
    bench, table, monkeypatch
):
    def monitor(request, answer):
        intervals.extend(each.RequestedParameters.SamplingInterval for each in request.ItemsToCreate)
        return [*answer[:2], ua.MonitoredItemCreateResult(status("BadTooManyMonitoredItems"))]

    intervals = []
    intercept(monkeypatch, "create_monitored_items", monitor)
    with poller(bench, table + 'history = false\nsampling_interval = "2 s"', is_lasting=True) as polled:
        added(polled)
        assert (added(polled), list(polled.problems), intervals) == (1, ["GAS"], [2000] * 3)
    assert bench.stored("T").values.tolist() == [expected(5)[1][-1]]
