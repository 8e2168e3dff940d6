# Workers serve nothing, so they have no probes. One that fails exits and is restarted, and the
# leases of one that hangs go to others.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: backreach-worker
spec:
  replicas: 2
  strategy:
    # A worker may fill its node, and leave no room for its successor.
    rollingUpdate: { maxSurge: 0, maxUnavailable: 50% }
  selector:
    matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # On SIGTERM it takes up to 8 s to deliver its results and hand back the rest.
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: backreach:0.1.0
          args: [worker]
          envFrom:
            - secretRef: { name: backreach-worker }
          env:
            - { name: BACKREACH_COORDINATOR, value: "https://backreach-coordinator:7460" }
            - { name: BACKREACH_TLS_CA, value: /etc/backreach/ca.crt }
            - { name: BACKREACH_LOG_FORMAT, value: json }
          # It starts a thread for each CPU of its limit. Raise both to fill a node with one pod.
          resources:
            requests: { cpu: "8", memory: 4Gi }
            limits: { cpu: "8", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: ca, mountPath: /etc/backreach, readOnly: true }
      volumes:
        - name: ca
          secret:
            secretName: backreach-tls
            items:
              - { key: ca.crt, path: ca.crt }
