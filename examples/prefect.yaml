# A nightly build on a Prefect work pool. In this folder:
#   prefect worker start --pool wattshed --type process
#   prefect deploy --all
# The worker needs Wattshed installed, and the study at the path below.
name: wattshed
deployments:
  - name: nightly
    entrypoint: wattshed.flows.prefect_flow.build_flow
    parameters:
      study: /srv/wattshed/study.yaml
      fetch: true
      keep: 7
    schedules:
      - cron: "0 3 * * *"
        timezone: UTC
    concurrency_limit: {limit: 1, collision_strategy: CANCEL_NEW}
    work_pool:
      name: wattshed
