import numpy as np
import pytest
from gnuradio.fa_doa.model.marks import GAP, extend_runs, marks_of_runs


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 0, 3, 1), (0, 1, 0, 2, 0, 3), (1, 1, 0, 3, 2, 1)])
@pytest.mark.parametrize("batch", [1, 4, 100])
def test_marks_come_back_from_a_few_runs(order, batch):
    marks = [(10 * k, k // len(order) * 4 + order[k % len(order)]) for k in range(2, 60)]
    marks[20:25] = [(marks[20][0], GAP)]
    runs = []
    for start in range(0, len(marks), batch):
        extend_runs(runs, *np.array(marks[start : start + batch]).T, 10, order)
    assert marks_of_runs(runs, 0, 600, 10, order) == marks
    assert len(runs) <= 5
