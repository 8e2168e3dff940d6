# Coordinators hold no state, so any replica serves any worker.
apiVersion: v1
kind: Service
metadata:
  name: backreach-coordinator
spec:
  selector: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: coordinator }
  ports:
    - { name: https, port: 7460, targetPort: https }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: backreach-coordinator
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: coordinator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: coordinator }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: backreach:0.1.0
          args: [coordinator]
          envFrom:
            - secretRef: { name: backreach-coordinator }
          env:
            - { name: DATABASE_URL, value: "postgres://backreach@backreach-postgres/backreach" }
            - { name: BACKREACH_LISTEN, value: "0.0.0.0:7460" }
            - { name: BACKREACH_TLS_CERT, value: /etc/backreach/tls.crt }
            - { name: BACKREACH_TLS_KEY, value: /etc/backreach/tls.key }
            - { name: BACKREACH_LOG_FORMAT, value: json }
          ports:
            - { name: https, containerPort: 7460 }
          # The port speaks TLS, which the kubelet's gRPC probe by default does not.
          startupProbe:
            httpGet: { scheme: HTTPS, port: https, path: /healthz }
            periodSeconds: 2
            failureThreshold: 150
          # Only readiness asks the database: a restart would not mend an outage there.
          livenessProbe:
            httpGet: { scheme: HTTPS, port: https, path: /healthz }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { scheme: HTTPS, port: https, path: /readyz }
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Keeps serving until the Service has stopped sending it connections.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/backreach, readOnly: true }
      volumes:
        - name: tls
          secret: { secretName: backreach-tls, defaultMode: 288 } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: backreach-coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: backreach, app.kubernetes.io/component: coordinator }
