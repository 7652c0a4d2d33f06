# Makes a fleet of three from bursar.yaml: `kubectl apply -k`. docs/fleet.md has the rest.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [bursar.yaml, etcd.yaml, fleet.yaml]
patchesStrategicMerge: [fleet-patch.yaml]
