cmake_minimum_required(VERSION 3.13)
project(aegen_bees LANGUAGES C)

add_library(aegen_bees STATIC bees.c)
target_compile_features(aegen_bees PRIVATE c_std_99)
target_include_directories(aegen_bees PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(aegen_bees PUBLIC m)
endif()

# A project that adds this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE aegen_bees)
endif()

# Written by aegen export. Checksum 1199b6f97be795a8
