apiVersion: influxdata.com/v2alpha1
kind: Label
metadata: { name: north }
spec: { name: North hall, color: "#00a3ff", description: Tanks }
---
apiVersion: influxdata.com/v2alpha1
kind: Bucket
metadata: { name: tanks }
spec:
  name: { envRef: { key: bucket, default: tanks } }
  retentionRules: [{ type: expire, everySeconds: 8.64e+04 }]
  associations: [{ kind: Label, name: north }]
---
apiVersion: influxdata.com/v2alpha1
kind: Variable
metadata: { name: tank }
spec:
  type: constant
  values: [a, b, 3]
  selected: [{ envRef: { key: tank, default: a } }]
  associations: [{ kind: Label, name: north }]
---
apiVersion: influxdata.com/v2alpha1
kind: Dashboard
metadata: { name: levels }
spec:
  name: Levels
  associations: [{ kind: Label, name: north }]
  charts:
    - &level
      kind: Single_Stat
      name: Level
      width: 4
      height: 2
      queries:
        - query: |
            option params = {bucket: "tanks", start: -1h}
            from(bucket: params.bucket) |> range(start: params.start) // The last hour.
          params: [{ key: start, default: -2h }]
    - <<: *level
      kind: Table
      xPos: 4
---
apiVersion: influxdata.com/v2alpha1
kind: Task
metadata: { name: hourly }
spec:
  every: 1h
  status: inactive
  query: |
    import "strings"
    from(bucket: "tanks") |> range(start: -task.every) |> mean()
---
apiVersion: influxdata.com/v2alpha1
kind: CheckThreshold
metadata: { name: full }
spec:
  every: 1m
  status: inactive
  statusMessageTemplate: ${r._level}
  thresholds: [{ type: greater, level: crit, value: 90 }]
  query: |
    from(bucket: "tanks") |> range(start: -1m) |> filter(fn: (r) => r._field == "level")
      |> aggregateWindow(every: 1m, fn: max)
---
apiVersion: influxdata.com/v2alpha1
kind: NotificationEndpointHTTP
metadata: { name: hook }
spec: { type: basic, method: post, url: /hook, username: plant, password: { secretRef: { key: hook } } }
---
apiVersion: influxdata.com/v2alpha1
kind: NotificationRule
metadata: { name: alarm }
spec: { endpointName: hook, every: 5m, status: inactive, statusRules: [{ currentLevel: CRIT }] }
---
apiVersion: influxdata.com/v2alpha1
kind: Telegraf
metadata: { name: agent }
spec: { config: "[agent]" }
