import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from wattshed.models.regions.clustering.compression import compress, neighbouring_cells
from wattshed.models.regions.clustering.graph import Graph, island_links
from wattshed.models.regions.clustering.merging import exactly, most_regions
from wattshed.models.regions.clustering.network import cluster_network
from wattshed.models.regions.clustering.series import cluster_series
from wattshed.schema import InputError

seeds = st.integers(0, 10**6)


def smooth(seed, side, sigma=3):
    image = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(side, side)), sigma)
    return (image - image.mean()) / image.std()


def graph_of(image, amounts=None):
    ones = np.ones(image.size)
    return Graph(
        image.reshape(-1, 1), ones, ones if amounts is None else amounts, neighbouring_cells(np.ones(image.shape, bool))
    )


def are_connected(image):
    return all(ndimage.label(image == label)[1] == 1 for label in np.unique(image[image >= 0]))


def explained(image, labels):
    return (np.bincount(labels, image.ravel()) / np.bincount(labels))[labels].var() / image.var()


@settings(max_examples=25)
@given(seeds, st.integers(1, 25), st.sampled_from([0, 0.3, 0.8]))
def test_regions_are_as_many_as_asked_connected_above_the_floor_and_repeatable(seed, count, tightness):
    amounts = np.random.default_rng(seed).uniform(size=400)
    graph, floor = graph_of(smooth(seed, 20), amounts), tightness * amounts.sum() / count
    labels = exactly(graph, count, floor)
    assert sorted(set(labels)) == list(range(count))
    assert are_connected(labels.reshape(20, 20))
    assert np.bincount(labels, amounts).min() >= floor * (1 - 1e-9)
    assert np.array_equal(labels, exactly(graph, count, floor))


def test_max_p_does_better_than_spopts_figures():
    image = smooth(0, 42)
    labels = most_regions(graph_of(image), image.size / 40)
    assert (labels.max() + 1 >= 37, explained(image, labels) >= 0.71) == (True, True), (
        labels.max() + 1,
        explained(image, labels),
    )
    assert (np.bincount(labels).min() >= 45, are_connected(labels.reshape(42, 42))) == (True, True)


@pytest.mark.parametrize(
    ("count", "floor", "message"), [(17, 0, "from 1 to 16"), (4, 5, "only 16"), (3, 5.3, "no 3 connected")]
)
def test_what_cannot_be_had_is_refused(count, floor, message):
    with pytest.raises(InputError, match=message):
        exactly(graph_of(smooth(0, 4)), count, floor)


@pytest.mark.parametrize("budget", [400, None])
def test_pieces_are_connected_and_show_no_seams(budget):
    inside = smooth(1, 256, 12) > -1
    image = np.full(inside.shape, -1)
    image[inside] = compress(inside, (smooth(2, 256, 20) + 0.2 * smooth(3, 256, 0))[inside][:, None], budget)
    assert are_connected(image)
    assert 50 < image.max() < 800
    crossings = (image[1:] != image[:-1]).mean(axis=1)
    assert crossings[127] < 2 * crossings.mean()


def test_each_island_joins_its_nearest_neighbour():
    places = np.array([[0.0, 0], [1, 0], [2, 0], [2, 3], [2, 4], [-2, 0]])
    assert sorted(map(sorted, island_links(np.array([[0, 1], [1, 2]]), places).tolist())) == [[0, 5], [2, 3], [3, 4]]


@given(seeds, st.sampled_from([30, 400]))
def test_planted_groups_are_recovered_from_noisy_series(seed, steps):
    random = np.random.default_rng(seed)
    planted = random.permutation(np.arange(60) % 4)
    series = (random.normal(size=(steps, 4))[:, planted] + 0.4 * random.normal(size=(steps, 60))) * random.uniform(
        1, 9, 60
    )
    for found in (cluster_series(series, 4, 4, 0.02), cluster_series(series, 0.9, None, 0.05)):
        assert (len(set(zip(found.labels, planted, strict=True))), found.labels.max()) == (4, 3)
    assert found.scree[:10] == pytest.approx(np.linalg.eigvalsh(np.corrcoef(series.T))[::-1][:10] / 60)


def test_a_network_parts_at_its_weak_line():
    chain = np.column_stack([np.arange(5), np.arange(5) + 1])
    places = np.column_stack([np.arange(6.0), np.zeros(6)])
    labels = cluster_network(
        places, np.ones(6), chain, chain, np.array([900, 900, 10, 800, 800.0]), count=2, final_count=2
    )
    assert len(set(labels[:3])) == len(set(labels[3:])) == 1 < len(set(labels))


def test_borders_do_not_gather_at_the_edges_of_tiles():
    image = compress(np.ones((512, 512), bool), smooth(0, 512, 8).reshape(-1, 1), 1600).reshape(512, 512)
    crossings = (image[1:] != image[:-1]).mean(axis=1) + (image[:, 1:] != image[:, :-1]).mean(axis=0)
    assert crossings[127::128].mean() < 1.35 * crossings.mean()
