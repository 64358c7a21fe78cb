# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes: what one is, its file, how one is built, and the presets."""
