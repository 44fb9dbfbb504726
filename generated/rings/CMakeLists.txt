cmake_minimum_required(VERSION 3.13)
project(aegen_rings LANGUAGES C)

add_library(aegen_rings STATIC rings.c)
target_compile_features(aegen_rings PRIVATE c_std_99)
target_include_directories(aegen_rings PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(aegen_rings PUBLIC m)
endif()

# A project that adds this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE aegen_rings)
endif()

# Written by aegen export. Checksum e305b0a045b445cf
