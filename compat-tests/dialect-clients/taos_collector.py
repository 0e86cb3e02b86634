"""Writes through TDengine's WebSocket client, and prints the error of each write that must fail."""

import sys

import taosws
from taosws import PySchemalessPrecision as Precision
from taosws import PySchemalessProtocol as Protocol

address, token = sys.argv[1:]


def insert(connection, protocol, *lines, precision=Precision.Nanosecond):
    connection.schemaless_insert(lines=list(lines), protocol=protocol, precision=precision, ttl=0, req_id=2**64 - 5)


def expect_failure(action):
    try:
        action()
    except Exception as error:
        print(error)


connection = taosws.connect(f"taosws://root:{token}@{address}")
connection.execute("CREATE DATABASE IF NOT EXISTS plant")
connection.execute("USE plant")
insert(connection, Protocol.Line, 'pump,site=oslo rpm=1450u16,state=L"kjører" 1700000000123456789')
expect_failure(lambda: insert(connection, Protocol.Line, "pump,site=oslo rpm=70000u16"))
expect_failure(lambda: insert(connection, Protocol.Line, "pump,site=oslo rpm=1u32"))
insert(connection, Protocol.Line, "pump,site=oslo rpm=1500u16 1700000001", precision=Precision.Second)
connection.close()

connection = taosws.connect(f"taosws://root:{token}@{address}/plant")
insert(connection, Protocol.Telnet, "tank.level 1700000000 12i8 site=oslo", "tank.level 1700000000500 13i8 site=oslo")
insert(connection, Protocol.Json, '{"metric":"valve","timestamp":1700000000,"value":true,"tags":{"site":"oslo"}}')
connection.close()

expect_failure(lambda: taosws.connect(f"taosws://root:wrong@{address}/plant").execute("USE plant"))
