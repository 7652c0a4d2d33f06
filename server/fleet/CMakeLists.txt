add_subdirectory(share)

bursar_library(fleet
  SOURCES etcd_client.cc fleet_status.cc grant_planner.cc local_replica.cc member.cc
          member_thread.cc past_claims.cc peer_client.cc peer_models.cc peer_service.cc registry.cc
          release.cc replica.cc report_router.cc roster.cc shared_config.cc workers.cc
  PUBLIC bursar_fleet_share bursar_fleet_stubs bursar_rpc)
