# SPDX-License-Identifier: GPL-3.0-or-later
# A project of its own, built against an installed gr-shaped-ook.
cmake_minimum_required(VERSION 3.16)
project(round-trip LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-shaped_ook REQUIRED)

add_executable(round_trip round_trip.cc)
target_link_libraries(round_trip gnuradio::gnuradio-shaped_ook gnuradio::gnuradio-blocks)
