# deploy_test(<name> <script> [<arguments>]) runs a script with the programs on its PATH.
function(deploy_test name script)
  add_test(NAME Deploy.${name} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
  set_tests_properties(Deploy.${name} PROPERTIES LABELS deploy TIMEOUT 600
                       ENVIRONMENT_MODIFICATION PATH=path_list_prepend:${PROJECT_BINARY_DIR}/bin)
endfunction()

deploy_test(Files files_test.sh)
deploy_test(Logs logs_test.sh)
deploy_test(ComposeServer containers_test.py compose.yaml)
deploy_test(ComposeFleet containers_test.py fleet.yaml)
deploy_test(KubernetesServer containers_test.py bursar.yaml)
deploy_test(KubernetesFleet containers_test.py kustomization.yaml)
deploy_test(PythonCallers callers_test.sh python)
deploy_test(NodeCallers callers_test.sh node)
# An outside project cannot link archives that were built for a sanitizer.
if(NOT CMAKE_CXX_FLAGS MATCHES -fsanitize)
  deploy_test(Install install_test.sh --build ${PROJECT_BINARY_DIR})
  deploy_test(Package install_test.sh --deb ${PROJECT_BINARY_DIR})
  set_tests_properties(Deploy.Install Deploy.Package PROPERTIES RESOURCE_LOCK install_manifest)
endif()

# The C++ example, so that the compiler's warnings and the linter see it. It includes the client's
# headers by their installed names.
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/include)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/client/library ${CMAKE_CURRENT_BINARY_DIR}/include/bursar SYMBOLIC)
add_library(example_bidder OBJECT ${PROJECT_SOURCE_DIR}/deploy/callers/cpp/bidder.cc)
target_include_directories(example_bidder PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
target_link_libraries(example_bidder PRIVATE bursar_options bursar_client)
