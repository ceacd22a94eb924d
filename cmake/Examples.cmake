# Puts the files of inputs/examples into the program. The build runs this same file as a script, which writes
# the source `output` from the files in `folder`.

if(NOT CMAKE_SCRIPT_MODE_FILE)
  set(folder ${PROJECT_SOURCE_DIR}/inputs/examples)
  set(output ${PROJECT_BINARY_DIR}/example_files.cpp)
  file(GLOB example_files LIST_DIRECTORIES false CONFIGURE_DEPENDS ${folder}/*)
  # The list changes when a file is removed, which no time stamp shows.
  file(CONFIGURE OUTPUT ${output}.list CONTENT "${example_files}" @ONLY)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -D folder=${folder} -D output=${output} -P ${CMAKE_CURRENT_LIST_FILE}
    DEPENDS ${example_files} ${output}.list ${CMAKE_CURRENT_LIST_FILE}
    COMMENT "Embedding the examples"
    VERBATIM)
  target_sources(fermiflux_cli PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
  return()
endif()

# A string compiles far faster than an array of numbers, and escapes keep every byte as it is.
set(entries "")
file(GLOB names LIST_DIRECTORIES false RELATIVE ${folder} ${folder}/*)
foreach(name IN LISTS names)
  file(READ ${folder}/${name} digits HEX)
  file(SIZE ${folder}/${name} size)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${digits}")
  string(APPEND entries "    {\"${name}\", {\"${bytes}\", ${size}}},\n")
endforeach()
file(WRITE ${output} "#include \"fermiflux/cli/examples.hpp\"

std::vector<fermiflux::cli::ExampleFile> fermiflux::cli::example_files() {
  return {
${entries}  };
}
")
