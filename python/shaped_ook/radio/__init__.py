# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies around the transmitter and the receiver: files, recordings, devices, measurement."""
