# An autoscaling cluster for KubeRay. docs/how-to/clusters.md says how to use it, and that it is untested.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: sweep
spec:
  rayVersion: "2.61.0" # the image's; KubeRay chooses its probes by it, and needs it for the token
  authOptions:
    mode: token # KubeRay makes the secret `sweep`, and gives it to every pod and to the autoscaler
  enableInTreeAutoscaling: true
  autoscalerOptions:
    version: v2
    idleTimeoutSeconds: 120
  headGroupSpec:
    rayStartParams:
      num-cpus: "0" # the head only deals out jobs, and writes
    template:
      spec:
        containers:
          - name: head
            image: &image registry.example/percolation-sweep:0.1.0
            envFrom:
              - secretRef: { name: sweep-aws, optional: true }
            resources:
              limits: { cpu: "2", memory: 8Gi }
  workerGroupSpecs:
    - groupName: workers
      replicas: 0
      minReplicas: 0
      maxReplicas: 16
      rayStartParams: {}
      template:
        spec:
          containers:
            - name: worker
              image: *image
              resources:
                limits: { cpu: "4", memory: 8Gi } # Ray's CPUs and memory follow these
