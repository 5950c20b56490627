from random import Random

from scipy.optimize import linprog

from lbexplorer.core.cones.mixture import Mixture, mix


def test_each_answer_carries_its_evidence_and_agrees_with_scipy():
    random, kinds = Random(0), set()
    for _ in range(300):
        rows, width, reach = random.randint(1, 7), random.randint(1, 6), random.choice([1, 2, 30])
        matrix = [[random.randint(-reach, reach) for _ in range(width)] for _ in range(rows)]
        found = mix(matrix)
        kinds.add(type(found))
        assert min(found.weights.values()) >= 0 < max(found.weights.values())
        if isinstance(found, Mixture):
            sums = [sum(w * matrix[i][j] for i, w in found.weights.items()) for j in range(width)]
            assert {sums[j] for j in found.level} == {min(sums)}
            assert min(sums) >= 0
            assert len(found.level) == len(found.weights)
        else:
            assert all(sum(w * row[j] for j, w in found.weights.items()) < 0 for row in matrix)
        columns = [[-row[j] for row in matrix] for j in range(width)]
        feasible = linprog([0] * rows, columns, [0] * width, [[1] * rows], [1]).status == 0
        assert feasible == isinstance(found, Mixture)
    assert len(kinds) == 2
