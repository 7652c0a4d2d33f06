bursar_library(oracle
  SOURCES arm_regression.cc feature_encoder.cc level_basis.cc linear_model.cc moments.cc
          regression_oracle.cc
  PUBLIC bursar_config Eigen3::Eigen)
