# Fills the manual page with the program's own help screens, so that the two cannot differ.
#   cmake -DPROGRAM=... -DVERSION=... -DTEMPLATE=... -DPAGE=... -P ManualPage.cmake
execute_process(COMMAND "${PROGRAM}" --help OUTPUT_VARIABLE overview COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL "\n  [a-z]+  " names "${overview}")

foreach(name IN LISTS names)
  string(STRIP "${name}" name)
  execute_process(COMMAND "${PROGRAM}" ${name} --help OUTPUT_VARIABLE screen COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\\" "\\e" screen "${screen}")
  string(REPLACE "-" "\\-" screen "${screen}")
  string(REPLACE "'" "\\(aq" screen "${screen}")
  string(REPLACE "\n." "\n\\&." screen "${screen}")
  string(APPEND COMMANDS ".SS ${name}\n.nf\n${screen}.fi\n")
endforeach()

string(STRIP "${COMMANDS}" COMMANDS)
configure_file("${TEMPLATE}" "${PAGE}" @ONLY)
