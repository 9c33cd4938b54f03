{{- $name := include "mockctl.name" . }}
{{- $labels := include "mockctl.labels" (list . "mock") -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels: {{- $labels | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      # A Service named mockctl would set MOCKCTL_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      containers:
        - name: mockctl
          image: {{ required "Set image to one that is built from the project's Dockerfile." .Values.image | quote }}
          env:
            - { name: MOCKCTL_PERSIST, value: 'false' }
            - { name: MOCKCTL_REDIS, value: {{ .Values.redis.url | default (printf "redis://%s-redis" $name) | quote }} }
            - { name: MOCKCTL_REDIS_PREFIX, value: {{ printf "mockctl:%s:%s" .Release.Namespace $name | quote }} }
            {{- with .Values.redis.passwordSecret }}
            - name: MOCKCTL_REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: {{ quote . }}, key: password }
            {{- end }}
            {{- with .Values.env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /__admin/health, port: http }
            periodSeconds: 1
            failureThreshold: 120
          readinessProbe:
            httpGet: { path: /__admin/health{{ if .Values.readyWithoutRedis }}/live{{ end }}, port: http }
            periodSeconds: 2
          livenessProbe:
            httpGet: { path: /__admin/health/live, port: http }
            timeoutSeconds: 5
          resources: {{ toJson .Values.resources }}
          securityContext: {{- include "mockctl.security" 1000 | nindent 12 }}
          volumeMounts:
            - { name: mappings, mountPath: /home/wiremock/mappings, readOnly: true }
            - { name: files, mountPath: /home/wiremock/__files, readOnly: true }
      volumes:
        - name: mappings
          configMap: { name: {{ .Values.mappingsConfigMap | default (print $name "-mappings") | quote }} }
        - name: files
          configMap: { name: {{ .Values.filesConfigMap | default (print $name "-files") | quote }} }
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $name }}
  labels: {{- $labels | nindent 4 }}
spec:
  selector: {{- $labels | nindent 4 }}
  ports:
    - { name: http, port: {{ .Values.port }}, targetPort: http }
