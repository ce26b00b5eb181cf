// Package acl holds FIPA ACL messages and their forms on the wire.
package acl
