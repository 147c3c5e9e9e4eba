"""Recursive elimination by the guide's importances, which see what no linear ranking does."""

from typing import TYPE_CHECKING

import numpy as np

from .sample import Floats, Genes, Rows, steps_down

if TYPE_CHECKING:
    from ...scoring.guide.scores import Guide

KEPT_AT_A_STEP = 0.6  # among many columns trees share credit almost at random, so they rank anew


def eliminate(part: Rows, guide: "Guide") -> Genes:
    space = part.sample.space

    def worth_of(places: Genes) -> Floats:
        genes = part.screened[places]
        mask = np.isin(space.gene_of_column, np.append(genes, space.n_genes))
        importances, owners = guide.importances(mask, part.rows), space.gene_of_column[mask]
        return np.bincount(owners, importances, space.n_genes)[genes].astype(float)

    return part.eliminate(worth_of, steps_down(len(part.screened), KEPT_AT_A_STEP, smallest=3))
