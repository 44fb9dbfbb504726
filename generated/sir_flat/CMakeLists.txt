cmake_minimum_required(VERSION 3.13)
project(aegen_sir_flat LANGUAGES C)

add_library(aegen_sir_flat STATIC sir_flat.c)
target_compile_features(aegen_sir_flat PRIVATE c_std_99)
target_include_directories(aegen_sir_flat PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(aegen_sir_flat PUBLIC m)
endif()

# A project that adds this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE aegen_sir_flat)
endif()

# Written by aegen export. Checksum 567e7051d0ff74c7
