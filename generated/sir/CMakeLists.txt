cmake_minimum_required(VERSION 3.13)
project(aegen_sir LANGUAGES C)

add_library(aegen_sir STATIC sir.c)
target_compile_features(aegen_sir PRIVATE c_std_99)
target_include_directories(aegen_sir PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(aegen_sir PUBLIC m)
endif()

# A project that adds this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE aegen_sir)
endif()

# Written by aegen export. Checksum 8969052415ddb4be
