// @description Signs today's date with a secret. First: cronelda secret set SIGNING_KEY
// @schedule daily at 06:00
// @secret SIGNING_KEY
// @paused

using System.Security.Cryptography;

var key = Encoding.UTF8.GetBytes(Job.Secret("SIGNING_KEY"));
Job.Result = Convert.ToHexString(HMACSHA256.HashData(key, Encoding.UTF8.GetBytes($"{Job.ScheduledAt:yyyy-MM-dd}")));
