cmake_minimum_required(VERSION 3.13)
project(aegen_test_model LANGUAGES C)

add_library(aegen_test_model STATIC test_model.c)
target_compile_features(aegen_test_model PRIVATE c_std_99)
target_include_directories(aegen_test_model PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
if(NOT MSVC)
    target_link_libraries(aegen_test_model PUBLIC m)
endif()

# A project that adds this folder gets the library alone.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    add_executable(example example.c)
    target_link_libraries(example PRIVATE aegen_test_model)
endif()

# Written by aegen export. Checksum f884cf9e9b913f51
