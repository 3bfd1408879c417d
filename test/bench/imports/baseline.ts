// The least that a function could import: the SDK's clients with the commands in use, middy, and what one
// schema takes of zod.
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { SendMessageBatchCommand, SQSClient } from '@aws-sdk/client-sqs';
import {
  BatchGetCommand,
  BatchWriteCommand,
  DeleteCommand,
  DynamoDBDocumentClient,
  GetCommand,
  PutCommand,
  QueryCommand,
  UpdateCommand,
} from '@aws-sdk/lib-dynamodb';
import middy from '@middy/core';
import * as z from 'zod';

const { BELFRY_TABLE } = z.object({ BELFRY_TABLE: z.string() }).parse(process.env);
const clients = [DynamoDBDocumentClient.from(new DynamoDBClient()), new SQSClient(), SecretsManagerClient];
const commands = [
  ...[GetCommand, BatchGetCommand, QueryCommand, PutCommand, UpdateCommand, DeleteCommand, BatchWriteCommand],
  ...[SendMessageBatchCommand, GetSecretValueCommand],
];

export const handler = middy(async () => [BELFRY_TABLE, clients, commands]);
