// @description Keeps signed orders in SQLite, with Dapper. First: cronelda secret set SIGNING_KEY
// @schedule every 1m
// @secret SIGNING_KEY
// @allow write _data
// @paused
#:package Dapper@2.1.89
#:package Microsoft.Data.Sqlite@10.0.15

using System.Security.Cryptography;
using Dapper;
using Microsoft.Data.Sqlite;

// The working directory is emptied after each run, so the database lives in the granted folder.
var file = Path.Combine(Job.Folder, "_data", "orders.db");
await using var db = new SqliteConnection(new SqliteConnectionStringBuilder { DataSource = file }.ToString());
await db.ExecuteAsync("create table if not exists orders (id integer primary key, cents integer not null, signature text not null)");

var cents = Random.Shared.Next(100, 10_000);
await db.ExecuteAsync("insert into orders (cents, signature) values (@cents, @signature)", new { cents, signature = Sign(cents) });

var orders = (await db.QueryAsync<Order>("select cents, signature from orders")).ToList();
var signed = orders.Count(order => order.Signature == Sign(order.Cents));
WriteLine($"Orders: {orders.Count}. Signed with this key: {signed}.");
Job.Result = new { orders = orders.Count, signed };

string Sign(long amount) =>
    Convert.ToHexString(HMACSHA256.HashData(Encoding.UTF8.GetBytes(Job.Secret("SIGNING_KEY")), Encoding.UTF8.GetBytes($"{amount}")));

record Order(long Cents, string Signature);
