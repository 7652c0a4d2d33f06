bursar_library(security
  SOURCES certificates.cc security.cc tokens.cc
  PUBLIC bursar_store
  PRIVATE OpenSSL::SSL)
