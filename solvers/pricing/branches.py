"""Reading the samples of an `Appraisal`: which is the best, and where a better one may hide.

A cell stays open, to be divided further, while some branch may beat the best sample within it, or may be allowed
within it although it is at neither end.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from solvers.arrays import Flags, Floats, Indexes
from solvers.pricing.appraisal import Appraisal
from solvers.pricing.sampling import OpenCells, Samples, Shape
from solvers.tolerances import ROUNDING

_TIE = 1e-13
_WIDE = 0.01
_SLIVER = 1e-5
_TOUCHING = 1e-8
"""A negative feasibility margin this close to zero only means that a search has run up against a jump."""
_OUTER_MARGIN_GAIN = 2e-2
_MARGIN_GAIN = 1e-3
"""The share by which a cell must promise to improve the feasibility margin."""


@dataclass(frozen=True)
class Branches:
    """The first `tiers` branches allow any fraction of a pack. With packs, twice as many follow that do not."""

    tiers: int
    pack_size: float
    rough: bool
    """Whether a branch is itself an envelope of peaks: one for each step of the noise, or for each good spend."""
    outer: bool = False
    """Whether each sample is itself the result of a search, whose feasibility margin is then only approximate."""

    @property
    def _real(self) -> slice:
        """The branches whose orders keep every rule."""
        return slice(self.tiers if self.pack_size else 0, None)

    def values(self, table: Floats) -> Floats:
        """The best objective of each candidate."""
        return Appraisal.of(table).value[self._real].max(axis=0)

    def best(self, samples: Samples, *, highest: bool) -> tuple[Floats, Flags]:
        """Each row's best setting, and whether it is feasible. If none is, the one that comes closest."""
        found, starts = Appraisal.of(samples.table), samples.starts
        score = self.values(samples.table)
        top = np.maximum.reduceat(score, starts)
        feasible = top > -inf
        for closeness in (
            () if feasible.all() else (found.feasibility_margin[self._real].max(axis=0), found.hint[-1])
        ):
            score = np.where(top[samples.row] > -inf, score, closeness)
            top = np.maximum.reduceat(score, starts)
        tied, sign = score >= _raised(top, -_TIE)[samples.row], 1 if highest else -1
        return sign * np.maximum.reduceat(np.where(tied, sign * samples.setting, -inf), starts), feasible

    def summary(self, samples: Samples) -> Floats:
        """The table of an appraisal with a column for each row, in which every branch is at its best."""
        found, starts = Appraisal.of(samples.table), samples.starts
        value, feasibility_margin, _, hint = (np.maximum.reduceat(lines, starts, axis=1) for lines in found)
        feasibility_margin = np.where(
            (feasibility_margin < 0) & (value == -inf),
            np.minimum(feasibility_margin, -_TOUCHING),
            feasibility_margin,
        )
        at_best = np.where(found.value == value[:, samples.row], found.order, inf)
        order = np.minimum.reduceat(at_best, starts, axis=1)
        if self.pack_size:
            # Only the better of a tier's two packs was followed to its peak, so it stands for both.
            values, orders = (lines[self._real].reshape(2, self.tiers, -1) for lines in (value, order))
            orders[:], values[:] = np.where(values[0] >= values[1], *orders), values.max(axis=0)
        return np.concatenate([value, feasibility_margin, order, hint])

    def open_cells(self, samples: Samples, gain: Floats, *, with_fractions: bool = False) -> OpenCells:
        """`with_fractions` also asks for the best objective without packs, which bounds an outer search."""
        found, widths, tiers = Appraisal.of(samples.table), samples.widths, self.tiers
        pack_size, branches = self.pack_size, len(found.value)
        smooth = np.ones((2 * branches + len(found.hint), len(widths)), dtype=bool)
        if pack_size:
            packs = found.order[:tiers] / pack_size
            between = np.floor(packs + ROUNDING * packs) + np.ceil(packs - ROUNDING * packs)
            passes_a_pack = np.tile(between[:, 1:] - between[:, :-1] != 0, (2, 1))
            smooth[tiers:branches] = found.order[tiers:, 1:] == found.order[tiers:, :-1]
            smooth[branches + tiers : 2 * branches] = ~passes_a_pack
        shape = Shape(np.concatenate([found.value, found.feasibility_margin, found.hint]), widths, smooth)
        reach = shape.reach(rough=self.rough)
        hope = reach[:branches]

        if not with_fractions:
            # Before a jump, a distant neighbour's slope may be that of another peak.
            wide = (widths > _WIDE * samples.setting[1:]) & (samples.setting[:-1] > 0)
            hope[wide & ~shape.smooth[:branches] & (hope > -inf)] = inf

        allowed = found.value > -inf
        if not allowed.all():
            # Where nothing is allowed yet, any wider margin than the most so far is worth having. An outer search
            # must not look closer than its inner ones did, or it would chase their noise.
            more = _OUTER_MARGIN_GAIN if self.outer else _MARGIN_GAIN
            needed = np.minimum(samples.row_best(found.feasibility_margin[:tiers]) * (1 - more), 0.0)
            feasibility_margin = slice(branches, 2 * branches)
            hidden = (hope == -inf) & (
                (reach[feasibility_margin] > needed) | (shape.overshoot()[feasibility_margin] > 0)
            )
            if self.outer and allowed[self._real].any():
                hidden &= widths > _SLIVER * samples.setting[1:]
            hope[hidden] = inf
        if pack_size:
            hope[tiers:] = np.minimum(np.where(passes_a_pack, inf, hope[tiers:]), np.tile(hope[:tiers], (2, 1)))
            best_fraction = _raised(samples.row_best(found.value), gain) if with_fractions else inf
            hope[:tiers][hope[:tiers] <= best_fraction] = -inf
        hope[hope <= _raised(samples.row_best(found.value[self._real]), gain)] = -inf
        hinted = (reach[2 * branches :] > 0) & (np.maximum(found.hint[:, 1:], found.hint[:, :-1]) < 0)

        def guesses(cells: Indexes) -> Floats:
            line = hope[:, cells].argmax(axis=0)
            if allowed.all() and not pack_size:
                return shape.peak(line, cells)
            if pack_size:
                fractional = line % tiers
                line = np.where(allowed[fractional, cells] & allowed[fractional, cells + 1], line, fractional)
            start, stop = allowed[line, cells], allowed[line, cells + 1]
            peak = shape.peak(np.where(start, line, line + branches), cells)
            shares = np.where(start == stop, peak, shape.root(line + branches, cells))
            if pack_size:
                level = np.rint((packs[fractional, cells] + packs[fractional, cells + 1]) / 2)
                at_pack = Shape(packs, widths).root(fractional, cells, level)
                shares = np.where((line >= tiers) & passes_a_pack[fractional, cells], at_pack, shares)
            return shares

        return OpenCells(np.where(hinted.any(axis=0), inf, hope.max(axis=0)), guesses)


def _raised(best: Floats, gain: Floats) -> Floats:
    return best * (1 + gain * np.sign(best))
