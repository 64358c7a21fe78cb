# SPDX-License-Identifier: GPL-3.0-or-later
"""What `shaped-ook bench` measures. Each section is a module with a `measure(settings)`."""
