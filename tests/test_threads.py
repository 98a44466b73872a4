"""Work in threads."""

import pytest

from spdcp.threads import in_threads


@pytest.mark.parametrize("threads", [1, 3])
def test_results_come_in_order_and_few_items_are_taken_ahead(threads):
    items = iter(range(100))
    results = in_threads(lambda item: item**2, items, threads)
    assert [next(results) for _ in range(10)] == [k**2 for k in range(10)]
    assert next(items) <= 10 + threads
