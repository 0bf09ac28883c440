import numpy as np

from gdvflow.gnss.harmonics import Harmonics


def test_they_are_orthonormal_over_their_cap():
    harmonics = Harmonics(degree=6, order=4, edge_deg=95)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    angle_deg = np.degrees(np.arccos(1 - (1 - nodes) * (1 - np.cos(np.radians(95))) / 2))
    columns = harmonics(np.repeat(angle_deg, 24), np.tile(np.arange(0, 360, 15), 12))
    weights = np.repeat(weights, 24) / 48
    columns -= weights @ columns
    np.testing.assert_allclose(
        columns.T @ (weights[:, None] * columns), np.eye(len(harmonics.terms)), atol=1e-12
    )


def test_degree_one_by_hand():
    root3 = np.sqrt(3)
    columns = Harmonics(1, 1, 90)(np.array([0, 60, 60]), np.array([0, 0, 90]))  # 60° maps onto the equator
    np.testing.assert_allclose(columns, [[0, 0, 0], [-root3, root3, 0], [-root3, 0, root3]], atol=1e-12)
    np.testing.assert_allclose(Harmonics(1, 1, 90)(np.array([60])), [[-root3, 0, 0]])
