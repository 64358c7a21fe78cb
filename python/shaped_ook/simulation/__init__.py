# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates: sweeps, searches, result files and plots."""

from .best_shaping import best_shaping_bits
from .matcher import polar_rate_loss
from .plots import plot
from .result_file import load_results, save_csv, save_results
from .results import Curve, Point, Results, Settings
from .runner import Status
from .sweep import simulate
from .threshold import Threshold, crossing, find_snr, find_snrs

__all__ = [
    "Curve",
    "Point",
    "Results",
    "Settings",
    "Status",
    "Threshold",
    "best_shaping_bits",
    "crossing",
    "find_snr",
    "find_snrs",
    "load_results",
    "plot",
    "polar_rate_loss",
    "save_csv",
    "save_results",
    "simulate",
]
